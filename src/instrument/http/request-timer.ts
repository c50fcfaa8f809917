import type { IncomingMessage, ServerResponse } from 'node:http';
import { currentAgent, StopWatchFactory } from '../../agent/factory.js';
import { ConfigError } from '../../config/error.js';
import { reasonOf, warnOnce } from '../../host/warn.js';
import { currentStorage } from '../../record/current.js';
import { boundedText } from '../../text/bounded.js';
import { matchesWildcard } from '../../text/wildcard.js';
import { routeOf } from '../frameworks/routes.js';
import { Answer, type Body } from './answer.js';
import { type ClientWaits, watchDownload, watchUpload } from './bodies.js';
import type { RequestOptions } from './request-options.js';
import { pathOf, type Status, TAG_PATTERN, tagsOf } from './request-tags.js';
import { RequestTiming, timingOf } from './request-timing.js';
import { traceIdOf, watchTraceId } from './trace-ids.js';

/** Options of a timer that are not the user's. */
interface TimerOptions<Request, Response> extends RequestOptions<Request, Response> {
  route?: ((request: Request) => string | undefined) | undefined;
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
    const before = timingOf(raw);
    // One that was aborted before it came this far has been recorded.
    if (before && (!before.automatic || this.automatic || before.isOver)) return undefined;
    const express = before?.express;
    before?.stopWatch.reset();
    before?.release();
    const url = (raw as { originalUrl?: string }).originalUrl ?? raw.url;
    const factory = this.#skips(raw, request, url, route) ? undefined : this.factory;
    const timing = new RequestTiming(raw, url, route, this.automatic, factory);
    const { stopWatch } = timing;
    if (!stopWatch.isRunning) return timing;
    timing.express = express;
    const { traceparent } = raw.headers;
    if (typeof traceparent === 'string') stopWatch.traceId = traceIdOf(traceparent);
    const { traces } = this;
    if (traces) stopWatch.openTrace().namer = timing;
    const answer = new Answer(raw, rawResponse);
    const upload = traces ? watchUpload(raw, answer, stopWatch) : undefined;
    let download: ClientWaits | undefined;
    const noteTrace = watchTraceId(rawResponse, timing);
    const onEnd = (status: Status): void => {
      upload?.close();
      download?.close();
      if (!stopWatch.isStopped) this.#end(timing, raw, request, response, status);
      timing.release();
    };
    const onHead = (body: Body): void => {
      if (timing.isOver) return;
      noteTrace?.();
      timing.express?.noteHead();
      // An event stream stays open for as long as the client likes, so its latency ends here.
      if (body === 'events') onEnd(answer.status);
      else if (traces && body !== 'short') download ??= watchDownload(answer, stopWatch);
    };
    answer.watch({ onHead, onEnd });
    return timing;
  }

  /** Makes a request's stopwatch the current one in `next`, if requests are traced. */
  run<Result>(timing: RequestTiming | undefined, next: () => Result): Result {
    return timing && this.traces ? timing.stopWatch.run(next) : next();
  }

  /** As `run`, where the request's work follows in the caller and there is no function to wrap. */
  enter(timing: RequestTiming | undefined): void {
    if (timing?.stopWatch.isRunning && this.traces) currentStorage().enterWith(timing.stopWatch);
  }

  #end(
    timing: RequestTiming,
    raw: IncomingMessage,
    request: Request,
    response: Response,
    status: Status,
  ): void {
    const { stopWatch } = timing;
    const { route: ownRouteOf, tag: tagOf } = this.#options;
    if (timing.seenTraceId) stopWatch.traceId ??= timing.seenTraceId;
    const route =
      (ownRouteOf && this.#ask('route', () => ownRouteOf(request))) ?? routeOf(timing, raw, status);
    if (route !== undefined && this.#isListed(route)) {
      stopWatch.reset();
      return;
    }
    // Middleware may have overridden the method.
    const usual = tagsOf(Reflect.get(raw, 'method'), route).withStatus(status);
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
