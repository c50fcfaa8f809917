import type { FastifyRequest } from 'fastify';
import { appOf } from './forward.js';
import type { ServedLogger } from './served.js';

/** An error that the admin routes answer with this status. */
export function httpError(statusCode: number, message: string): Error {
  return Object.assign(new Error(message), { statusCode });
}

/** The logger that a route's `:name` means. Throws a 404 if there is none. */
export function loggerOf(request: FastifyRequest): ServedLogger {
  const { name } = request.params as { name: string };
  const { loggers } = appOf(request);
  const logger = loggers.get(name);
  if (logger) return logger;
  const known = [...loggers.keys()].join(', ') || 'none';
  throw httpError(404, `there is no logger ${JSON.stringify(name)}; the loggers are: ${known}`);
}
