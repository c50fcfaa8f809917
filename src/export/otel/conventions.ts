// OpenTelemetry's semantic conventions for the durations of requests, calls and queries.
import type { LoggerSettings } from '../../config/settings.js';
import { type RequestTag, requestTagOf, timesRequests } from '../request-tag.js';
import type { Attributes } from './metric-types.js';

/** The histograms by name, with their descriptions. */
export const DURATIONS = {
  'speed4j.duration': 'Durations of the timings.',
  'http.server.request.duration': 'Duration of HTTP server requests.',
  'http.client.request.duration': 'Duration of HTTP client requests.',
  'db.client.operation.duration': 'Duration of database client operations.',
} as const;

/** Where a tag's durations go. */
export interface Series {
  readonly metric: keyof typeof DURATIONS;
  readonly attributes: Attributes;
}

const QUERY_TAG = /^(postgresql|mysql|mariadb|sqlite|redis|mongodb) (\S+?)(?: (.+?))?(:error)?$/s;
const ORIGIN = /^(https?):\/\/(.*?)(?::(\d+))?$/s;
const OTHER = '_OTHER';

/** The conventions' metric and attributes for a tag, or undefined if they have none for it. */
export function conventionalSeries(
  logger: string,
  settings: LoggerSettings,
  tag: string,
): Series | undefined {
  if (logger === 'db') return ofQuery(tag);
  const request = timesRequests(logger, settings) ? requestTagOf(tag) : undefined;
  if (!request) return undefined;
  const attributes = { ...ofExchange(request), ...(request.isCall ? ofPeer(request.route) : {}) };
  if (!request.isCall && request.route !== '[unmatched]') attributes['http.route'] = request.route;
  // Two loggers with the same route must not give one series twice.
  if (logger !== 'http') attributes['speed4j.logger'] = logger;
  return { metric: `http.${request.isCall ? 'client' : 'server'}.request.duration`, attributes };
}

function ofExchange({ method, status, isCall }: RequestTag): Attributes {
  const attributes: Attributes = { 'http.request.method': method === 'OTHER' ? OTHER : method };
  const code = Number(status);
  if (Number.isNaN(code)) attributes['error.type'] = status === 'error' ? OTHER : status;
  else attributes['http.response.status_code'] = code;
  // A 4xx is the client's error, and not the server's.
  if (code >= (isCall ? 400 : 500)) attributes['error.type'] = status;
  return attributes;
}

function ofPeer(origin: string): Attributes {
  const [, scheme = '', host = '', port] = ORIGIN.exec(origin) ?? [];
  const attributes: Attributes = { 'url.scheme': scheme, 'server.address': host };
  // In brackets is an IPv6 address, or a stand-in such as `[other]`, which has no port.
  if (host.includes(':')) attributes['server.address'] = host.slice(1, -1);
  else if (host.startsWith('[')) return attributes;
  attributes['server.port'] = Number(port ?? (scheme === 'https' ? 443 : 80));
  return attributes;
}

function ofQuery(tag: string): Series | undefined {
  const [, system, operation = '', table, failed] = QUERY_TAG.exec(tag) ?? [];
  if (!system) return undefined;
  return {
    metric: 'db.client.operation.duration',
    attributes: {
      'db.system.name': system,
      'db.operation.name': operation,
      ...(table && { 'db.collection.name': table }),
      ...(failed && { 'error.type': OTHER }),
    },
  };
}
