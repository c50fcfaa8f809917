import type { IncomingMessage, ServerResponse } from 'node:http';
import { currentAgent } from '../agent/current.js';
import { StopWatchFactory } from '../agent/factory.js';
import { ConfigError } from '../config/error.js';
import { reasonOf, warnOnce } from '../host/warn.js';
import { idleStopWatch, type StopWatch } from '../record/stopwatch.js';
import { boundedText } from '../text/bounded.js';
import { matchesWildcard } from '../text/wildcard.js';
import type { RequestOptions } from './request-options.js';
import { ABORTED, methodName, pathOf, TAG_PATTERN, tagsOf } from './request-tags.js';
import { wasAborted, whenClosed } from './response-end.js';

/** One request that is being timed. */
export interface RequestTiming {
  readonly stopWatch: StopWatch;
  /** Whether `speed4j/register` began it, so that a plugin or middleware may take its place. */
  readonly automatic: boolean;
  /** The template, once a router has found one. */
  route: string | undefined;
  /** The framework's id of the request. */
  id: unknown;
}

/** Options of a timer that are not the user's. */
interface TimerOptions<Request, Response> extends RequestOptions<Request, Response> {
  route?: ((request: Request) => string | undefined) | undefined;
}

/** Shared by all copies of the package, so that none times a request that another one does. */
const TIMING: unique symbol = Symbol.for('speed4j.request');
type Timed = IncomingMessage & { [TIMING]?: RequestTiming; originalUrl?: string; id?: unknown };

const TRACEPARENT = /^(?!ff)[\da-f]{2}-([\da-f]{32})-(?!0{16})[\da-f]{16}-[\da-f]{2}(?:-|$)/;
const MAX_PATH_LENGTH = 1024;
const MAX_ID_LENGTH = 128;

/** The timing of a request, if it has one. */
export function timingOf(request: object): RequestTiming | undefined {
  return (request as Timed)[TIMING];
}

/** Times the requests of one plugin or middleware. `Request` and `Response` are the framework's. */
export class RequestTimer<Request, Response> {
  readonly factory: StopWatchFactory;
  readonly #options: TimerOptions<Request, Response>;
  readonly #skipped: readonly string[] | undefined;
  readonly #warnOnce = warnOnce();

  /** Throws a ConfigError for bad options or a bad configuration file. */
  constructor(
    options: TimerOptions<Request, Response>,
    private readonly automatic = false,
  ) {
    checkOptions(options);
    this.#options = options;
    this.#skipped = typeof options.skip === 'function' ? undefined : options.skip;
    this.factory = StopWatchFactory.getInstance(options.logger ?? 'http');
    currentAgent().suggest(this.factory.name, { tagPattern: TAG_PATTERN });
  }

  /** Whether a request's stopwatch is to be the current one. */
  get traces(): boolean {
    return this.#options.trace ?? this.factory.logsSlow;
  }

  /** Starts to time a request, unless something else already does. A skipped one does not run. */
  begin(
    raw: IncomingMessage,
    rawResponse: ServerResponse,
    request: Request,
    response: Response,
    route: string | undefined,
  ): RequestTiming | undefined {
    const timed = raw as Timed;
    const before = timed[TIMING];
    if (before !== undefined) {
      if (!before.automatic || this.automatic) return undefined;
      before.stopWatch.reset();
    }
    const url = timed.originalUrl ?? raw.url;
    const stopWatch = this.#skips(raw, request, url, route)
      ? idleStopWatch()
      : this.factory.getStopWatch(
          route === undefined ? methodName(raw.method, false) : tagsOf(raw.method, route).running,
          () => messageOf(url, timing.id ?? timed.id ?? raw.headers['x-request-id']),
        );
    const timing: RequestTiming = { stopWatch, automatic: this.automatic, route, id: undefined };
    timed[TIMING] = timing;
    if (!stopWatch.isRunning) return timing;
    const { traceparent } = raw.headers;
    if (typeof traceparent === 'string') stopWatch.traceId = TRACEPARENT.exec(traceparent)?.[1];
    whenClosed(raw, rawResponse, () => this.#end(timing, raw, rawResponse, request, response));
    return timing;
  }

  #end(
    timing: RequestTiming,
    raw: IncomingMessage,
    rawResponse: ServerResponse,
    request: Request,
    response: Response,
  ): void {
    const { stopWatch } = timing;
    if (stopWatch.isStopped) return;
    const { route: routeOf, tag: tagOf } = this.#options;
    const route = (routeOf && this.#ask('route', () => routeOf(request))) ?? timing.route;
    if (route !== undefined && this.#isListed(route)) {
      stopWatch.reset();
      return;
    }
    const status = wasAborted(raw, rawResponse) ? ABORTED : rawResponse.statusCode;
    const usual = tagsOf(raw.method, route).withStatus(status);
    stopWatch.stop((tagOf && this.#ask('tag', () => tagOf(request, response, usual))) ?? usual);
  }

  #skips(
    raw: IncomingMessage,
    request: Request,
    url: string | undefined,
    route: string | undefined,
  ): boolean {
    // A WebSocket's life is no latency.
    if ((raw as { upgrade?: boolean }).upgrade === true) return true;
    const { skip } = this.#options;
    if (skip === undefined) return false;
    if (typeof skip === 'function') return Boolean(this.#ask('skip', () => skip(request)));
    return this.#isListed(pathOf(url)) || (route !== undefined && this.#isListed(route));
  }

  #isListed(path: string): boolean {
    return this.#skipped?.some((pattern) => matchesWildcard(pattern, path)) ?? false;
  }

  /** A fault in a function of the user's must not fail the request, or end the process. */
  #ask<Answer>(option: string, call: () => Answer): Answer | undefined {
    try {
      const answer = call();
      if (!(answer instanceof Promise)) return answer;
      answer.catch(() => {});
      throw new Error('it must not be async');
    } catch (error) {
      const { name } = this.factory;
      this.#warnOnce(option, `logger "${name}": the ${option} function failed: ${reasonOf(error)}`);
      return undefined;
    }
  }
}

function messageOf(url: string | undefined, id: unknown): string {
  const path = boundedText(pathOf(url), MAX_PATH_LENGTH);
  return id === undefined ? path : `${path} id=${boundedText(id, MAX_ID_LENGTH)}`;
}

function checkOptions({ skip, tag, route, trace }: TimerOptions<never, never>): void {
  const isList = Array.isArray(skip) && skip.every((each) => typeof each === 'string');
  const rules: [key: string, value: unknown, holds: boolean, expected: string][] = [
    ['skip', skip, isList || typeof skip === 'function', 'a list of routes or a function'],
    ['tag', tag, typeof tag === 'function', 'a function'],
    ['route', route, typeof route === 'function', 'a function'],
    ['trace', trace, typeof trace === 'boolean', 'true or false'],
  ];
  for (const [key, value, holds, expected] of rules) {
    if (value === undefined || holds) continue;
    throw new ConfigError(`${key} is ${boundedText(value, 60)}; it must be ${expected}`, { key });
  }
}
