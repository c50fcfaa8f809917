import { Slicer } from '../../host/slicer.js';
import { type Access, refusalOf } from '../access.js';
import { appOf } from '../forward.js';
import { httpError, loggerOf } from '../logger-of.js';
import type { RouteRequest, Routes } from '../routes.js';
import { MAX_ROWS, type Span } from './data.js';
import { type TableQuery, tableVersion, tagTable } from './table.js';
import { tagDetail } from './tag.js';

/** The module that scripts/build-dashboard.mjs writes: each file by its path. */
type Files = Record<string, { type: string; etag: string; text: string }>;

const PATHS = ['/', '/dashboard.js', '/dashboard.css', '/dashboard.svg'];

const PAGE_HEADERS = {
  'content-security-policy': [
    "default-src 'none'",
    "script-src 'self'",
    "style-src 'self'",
    "img-src 'self'",
    "connect-src 'self'",
    "base-uri 'none'",
    "form-action 'none'",
    "frame-ancestors 'none'",
    "require-trusted-types-for 'script'",
  ].join('; '),
  'x-content-type-options': 'nosniff',
  'referrer-policy': 'same-origin',
  'cache-control': 'no-cache',
};

/** Adds the dashboard's page and its files. They hold no data, so they need no token. */
export function addDashboardPage(server: Routes, access: Access): void {
  for (const path of PATHS) {
    server.get(path, (request, reply) => {
      reply.headers(PAGE_HEADERS);
      // Only the host is judged, so that a link on another site may lead here.
      const refusal = refusalOf({ host: request.headers.host }, access);
      if (refusal && refusal.status !== 401) {
        return reply.code(refusal.status).send(`speed4j has no dashboard here: ${refusal.error}\n`);
      }
      const { type, etag, text } = (require('./files.js') as Files)[path]!;
      reply.header('etag', etag);
      if (request.headers['if-none-match'] === etag) return reply.code(304).send();
      return reply.type(`${type}; charset=utf-8`).send(text);
    });
  }
}

/** Adds the routes that the dashboard reads, to the scope of the admin routes. */
export function addDashboardData(scope: Routes): void {
  scope.get('/admin/loggers/:name/dashboard/table', async (request) => {
    const logger = loggerOf(request);
    const query = tableQueryOf(request);
    if (parameter(request, 'known', '') === tableVersion(logger, query.span)) return null;
    await appOf(request).collect(false);
    return new Slicer().finish(tagTable(logger, query));
  });
  scope.get('/admin/loggers/:name/dashboard/tag', async (request) => {
    const logger = loggerOf(request);
    const span = spanOf(request);
    await appOf(request).collect(false);
    return tagDetail(logger, parameter(request, 'tag', ''), span);
  });
}

function tableQueryOf(request: RouteRequest): TableQuery {
  const sorts = /^(tag|count|avg|max|slow|trend|p\d{1,2}(\.\d+)?)$/;
  return {
    span: spanOf(request),
    sort: parameter(request, 'sort', 'p95', sorts),
    ascending: parameter(request, 'order', 'desc', /^(asc|desc)$/) === 'asc',
    filter: parameter(request, 'filter', '', /^.{0,256}$/s),
    limit: Math.min(Number(parameter(request, 'limit', '50', /^\d+$/)), MAX_ROWS),
  };
}

function spanOf(request: RouteRequest): Span {
  return parameter(request, 'span', 'period', /^(open|period|totals)$/) as Span;
}

function parameter(request: RouteRequest, name: string, fallback: string, form = /^/): string {
  const value = (request.query as Record<string, unknown>)[name] ?? fallback;
  if (typeof value !== 'string') throw httpError(400, `${name} may be given only once`);
  if (form.test(value)) return value;
  throw httpError(400, `${name} is ${JSON.stringify(value)}; it must match ${form.source}`);
}
