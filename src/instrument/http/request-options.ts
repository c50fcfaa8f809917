/** What the Fastify plugin and the middleware both take. */
export interface RequestOptions<Request, Response> {
  /** The logger's name. Default: `http`. */
  logger?: string;
  /** Requests to leave out: routes or paths, in which `*` is any text, or a test of the request. */
  skip?: readonly string[] | ((request: Request) => boolean);
  /** Chooses the tag as a request ends. It gets the usual one, which `undefined` keeps. */
  tag?: (request: Request, response: Response, usual: string) => string | undefined;
  /**
   * Whether a request's stopwatch is `StopWatch.current()` in all that the request runs, which
   * costs an `AsyncLocalStorage`. Default: while the logger's slow log is on.
   */
  trace?: boolean;
}
