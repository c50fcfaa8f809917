import { type IncomingMessage, type ServerResponse, STATUS_CODES } from 'node:http';
import { parse as parseQuery } from 'node:querystring';
import { reasonOf } from '../host/warn.js';
import { httpError } from './logger-of.js';
import { PlainReply } from './plain-reply.js';
import type { RouteError, RouteHandler, RouteReply, RouteRequest, Routes } from './routes.js';

/** What a scope gives each of its routes. */
interface Treatment {
  onRequest: RouteHandler[];
  preHandler: RouteHandler[];
  bodyLimit: number;
  onError(error: RouteError, request: RouteRequest, reply: RouteReply): unknown;
}

interface Route extends Treatment {
  method: string;
  segments: string[];
  handler: RouteHandler;
}

const MAX_SEGMENT_LENGTH = 1024;
const MEDIA_TYPE = /^\s*[^\s/;]+\/[^\s/;]+\s*(;|$)/;
const TARGET = /^(?:https?:\/\/[^/]*)?([^?#]*)\??([^#]*)/;

/** A path that cannot be looked up. The codes are those that this server gave when it ran on Fastify. */
class PathError extends Error {
  constructor(
    readonly statusCode: number,
    readonly code: string,
    message: string,
  ) {
    super(message);
  }
}

/** The routes of the agent's own server. Statuses and bodies are those that Fastify gives. */
export class PlainRoutes implements Routes {
  readonly prefix = '';
  readonly #routes: Route[];
  readonly #treatment: Treatment;

  constructor(outer?: PlainRoutes) {
    this.#routes = outer ? outer.#routes : [];
    this.#treatment = outer
      ? { ...outer.#treatment }
      : { onRequest: [], preHandler: [], bodyLimit: 0, onError: sendError };
  }

  /** `add` must add its routes before its first `await`. */
  register(add: (scope: Routes) => Promise<void>): void {
    void add(new PlainRoutes(this));
  }

  get(path: string, handler: RouteHandler): void {
    this.#add('GET', path, handler);
  }

  post(path: string, handler: RouteHandler): void {
    this.#add('POST', path, handler);
  }

  patch(path: string, handler: RouteHandler): void {
    this.#add('PATCH', path, handler);
  }

  addHook(name: 'onRequest' | 'preHandler' | 'preClose', hook: RouteHandler): void {
    // This server closes by cutting its connections, so it has no use for `preClose`.
    if (name !== 'preClose') this.#treatment[name] = [...this.#treatment[name], hook];
  }

  removeAllContentTypeParsers(): void {
    this.#treatment.bodyLimit = 0;
  }

  addContentTypeParser(_type: '*', { bodyLimit }: { bodyLimit: number }): void {
    this.#treatment.bodyLimit = bodyLimit;
  }

  setErrorHandler(handler: Treatment['onError']): void {
    this.#treatment.onError = handler;
  }

  /** Answers a request. It never rejects. */
  async answer(raw: IncomingMessage, response: ServerResponse): Promise<void> {
    const { method = 'GET', url = '/', headers } = raw;
    const [, path = '', search = ''] = TARGET.exec(url)!;
    const request = {
      raw,
      method,
      url,
      headers,
      params: {},
      query: {},
      body: undefined as unknown,
    };
    let onError: Treatment['onError'] = sendError;
    const fail = (error: unknown): void => {
      try {
        // Half an answer must not look like a whole one.
        if (response.headersSent) throw error;
        reply.startOver();
        onError(error as RouteError, request, reply);
      } catch {
        response.destroy();
      }
    };
    const reply = new PlainReply(response, fail);
    try {
      const route = this.#find(method, path, request.params);
      if (!route) throw httpError(404, `Route ${method}:${url} not found`);
      onError = route.onError;
      request.query = parseQuery(search, '&', '=', { maxKeys: 0 });
      for (const hook of route.onRequest) if (!reply.isTaken) await hook(request, reply);
      if (!reply.isTaken && route.method !== 'GET') {
        request.body = await readBody(raw, reply, route.bodyLimit);
      }
      for (const hook of route.preHandler) if (!reply.isTaken) await hook(request, reply);
      if (!reply.isTaken) reply.send(await route.handler(request, reply));
    } catch (error) {
      fail(error);
    }
  }

  #add(method: string, path: string, handler: RouteHandler): void {
    this.#routes.push({ ...this.#treatment, method, segments: segmentsOf(path), handler });
  }

  #find(method: string, path: string, params: Record<string, string>): Route | undefined {
    const given = segmentsOf(path === '//' ? '/' : path).map((segment) => decode(segment, path));
    const route = this.#routes.find(
      ({ method: own, segments }) =>
        own === (method === 'HEAD' ? 'GET' : method) &&
        segments.length === given.length &&
        segments.every((segment, at) => segment.startsWith(':') || segment === given[at]),
    );
    for (const [at, segment] of route?.segments.entries() ?? []) {
      const value = given[at]!;
      if (value.length > MAX_SEGMENT_LENGTH) {
        const message = `'${path}' is exceeding the max param length`;
        throw new PathError(414, 'FST_ERR_MAX_PARAM_LENGTH', message);
      }
      if (segment.startsWith(':')) params[segment.slice(1)] = value;
    }
    return route;
  }
}

function segmentsOf(path: string): string[] {
  return path.replace(/\/$/, '').split('/');
}

function decode(segment: string, path: string): string {
  try {
    return decodeURIComponent(segment);
  } catch {
    throw new PathError(400, 'FST_ERR_BAD_URL', `'${path}' is not a valid url component`);
  }
}

function readBody(raw: IncomingMessage, reply: RouteReply, limit: number): Promise<unknown> {
  const type = raw.headers['content-type'];
  if (type !== undefined && !MEDIA_TYPE.test(type)) throw httpError(415, 'Unsupported Media Type');
  const tooLarge = (): RouteError => {
    reply.header('connection', 'close');
    return httpError(413, 'Request body is too large');
  };
  if (Number(raw.headers['content-length']) > limit) throw tooLarge();
  return new Promise((resolve, reject) => {
    const pieces: Buffer[] = [];
    let bytes = 0;
    const take = (piece: Buffer): void => {
      pieces.push(piece);
      bytes += piece.length;
      if (bytes <= limit) return;
      raw.off('data', take);
      reject(tooLarge());
    };
    raw.on('data', take).on('error', reject);
    raw.on('end', () => resolve(bytes > 0 ? Buffer.concat(pieces).toString() : undefined));
  });
}

function sendError(error: RouteError, _request: RouteRequest, reply: RouteReply): void {
  const { statusCode = 500 } = error;
  const message = statusCode < 500 ? error.message : reasonOf(error);
  reply.code(statusCode);
  if (error instanceof PathError) {
    const body = { error: 'Bad Request', code: error.code, message, statusCode };
    reply.type('application/json').send(body);
  } else reply.send({ message, error: STATUS_CODES[statusCode], statusCode });
}
