import { type Access, refusalOf } from '../access.js';
import { appOf } from '../forward.js';
import { loggerOf } from '../logger-of.js';
import type { Routes } from '../routes.js';
import { ANSWERS } from './answers.js';
import { Parameters } from './parameters.js';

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
  for (const [name, answer] of Object.entries(ANSWERS)) {
    scope.get(`/admin/loggers/:name/dashboard/${name}`, async (request) => {
      const logger = loggerOf(request);
      return answer(appOf(request), logger, new Parameters(request.query, logger));
    });
  }
}
