import type { HistoryQueries } from '../store/history/queries.js';
import { appOf } from './forward.js';
import type { RouteRequest } from './routes.js';
import type { ServedLogger } from './served.js';

/** An error that the admin routes answer with this status. */
export function httpError(statusCode: number, message: string): Error {
  return Object.assign(new Error(message), { statusCode });
}

/** The logger that a route's `:name` means. Throws a 404 if there is none. */
export function loggerOf(request: RouteRequest): ServedLogger {
  const { name } = request.params as { name: string };
  const { loggers } = appOf(request);
  const logger = loggers.get(name);
  if (logger) return logger;
  const known = [...loggers.keys()].join(', ') || 'none';
  throw httpError(404, `there is no logger ${JSON.stringify(name)}; the loggers are: ${known}`);
}

/** A logger's history on disk. Throws a 400 if it keeps none. */
export function historyOf({ history }: ServedLogger): HistoryQueries {
  if (history) return history;
  throw httpError(400, 'from and to need a history; add the key "history" to the configuration');
}
