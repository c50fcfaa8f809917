// The routes run on two servers: the agent's own, which is plain node:http, and an app's Fastify
// under `speed4j/fastify`. These types are the part of Fastify's interface that both provide.
import type { IncomingHttpHeaders, IncomingMessage, ServerResponse } from 'node:http';

/** A request, as a route sees it. */
export interface RouteRequest {
  readonly raw: IncomingMessage;
  readonly method: string;
  readonly url: string;
  readonly headers: IncomingHttpHeaders;
  /** The decoded values of the path's `:name` segments. */
  readonly params: unknown;
  /** Each parameter's text, or a list where it is repeated. */
  readonly query: unknown;
  readonly body: unknown;
}

/** The answer to a request. */
export interface RouteReply {
  readonly raw: ServerResponse;
  code(status: number): RouteReply;
  header(name: string, value: string): RouteReply;
  headers(values: Record<string, string>): RouteReply;
  getHeaders(): object;
  type(contentType: string): RouteReply;
  /** Sends text, bytes or a stream as they are, and anything else as JSON. */
  send(body?: unknown): RouteReply;
  /** Leaves the answer to the caller, who writes to `raw`. */
  hijack(): RouteReply;
}

/** Answers through the reply, or gives the body to send. */
export type RouteHandler = (request: RouteRequest, reply: RouteReply) => unknown;

/** An error that may say which status it deserves. */
export type RouteError = Error & { statusCode?: number | undefined };

/** A scope of routes. Its hooks, body parser and error handler apply to the routes added after them. */
export interface Routes {
  /** The path under which an app has mounted the routes. */
  readonly prefix: string;
  /** Adds an inner scope. */
  register(add: (scope: Routes) => Promise<void>): unknown;
  get(path: string, handler: RouteHandler): unknown;
  post(path: string, handler: RouteHandler): unknown;
  patch(path: string, handler: RouteHandler): unknown;
  /** A hook that has answered ends the request. `onRequest` runs before the body is read. */
  addHook(
    name: 'onRequest' | 'preHandler',
    hook: (request: RouteRequest, reply: RouteReply) => Promise<unknown>,
  ): unknown;
  addHook(name: 'preClose', hook: () => Promise<void>): unknown;
  removeAllContentTypeParsers(): unknown;
  /** Has bodies of any type read as text. */
  addContentTypeParser(
    type: '*',
    options: { parseAs: 'string'; bodyLimit: number },
    parse: (request: RouteRequest, body: string, done: (error: null, body: string) => void) => void,
  ): unknown;
  setErrorHandler(
    handler: (error: RouteError, request: RouteRequest, reply: RouteReply) => unknown,
  ): unknown;
}
