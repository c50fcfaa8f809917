import type { IncomingMessage, ServerResponse } from 'node:http';
import { currentAgent, StopWatchFactory } from '../../agent/factory.js';
import { ConfigError } from '../../config/error.js';
import { reasonOf, warnOnce } from '../../host/warn.js';
import { boundedText } from '../../text/bounded.js';
import { matchesWildcard } from '../../text/wildcard.js';
import { expressRouteOf } from '../frameworks/express.js';
import type { RequestOptions } from './request-options.js';
import { ABORTED, pathOf, TAG_PATTERN, tagsOf } from './request-tags.js';
import { RequestTiming, timingOf } from './request-timing.js';
import { wasAborted, whenClosed } from './response-end.js';
import { sectionOf } from './sections.js';

/** Options of a timer that are not the user's. */
interface TimerOptions<Request, Response> extends RequestOptions<Request, Response> {
  route?: ((request: Request) => string | undefined) | undefined;
}

const TRACEPARENT = /^(?!ff)[\da-f]{2}-([\da-f]{32})-(?!0{16})[\da-f]{16}-[\da-f]{2}(?:-|$)/;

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
    const before = timingOf(raw);
    if (before !== undefined) {
      // One that was aborted before it came this far has been recorded.
      if (!before.automatic || this.automatic || before.isOver) return undefined;
      before.stopWatch.reset();
      before.release();
    }
    const url = (raw as { originalUrl?: string }).originalUrl ?? raw.url;
    const factory = this.#skips(raw, request, url, route) ? undefined : this.factory;
    const timing = new RequestTiming(raw, url, route, this.automatic, factory);
    const { stopWatch } = timing;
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
    timing.release();
    const { stopWatch } = timing;
    if (stopWatch.isStopped) return;
    const { route: routeOf, tag: tagOf } = this.#options;
    const status = wasAborted(raw, rawResponse, timing.sentBefore)
      ? ABORTED
      : rawResponse.statusCode;
    const route =
      (routeOf && this.#ask('route', () => routeOf(request))) ??
      timing.route ??
      expressRouteOf(raw) ??
      (this.automatic ? sectionOf(raw.method, timing.url, status) : undefined);
    if (route !== undefined && this.#isListed(route)) {
      stopWatch.reset();
      return;
    }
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
