import type { IncomingHttpHeaders, IncomingMessage } from 'node:http';
import type { StopWatchFactory } from '../../agent/factory.js';
import { idleStopWatch, type StopWatch } from '../../record/stopwatch.js';
import { boundedText } from '../../text/bounded.js';
import type { ExpressTrail } from '../frameworks/express-trail.js';
import { routeOf } from '../frameworks/routes.js';
import { methodName, pathOf, type Status, tagsOf, UNMATCHED } from './request-tags.js';

/** Shared by all copies of the package, so that none times a request that another one does. */
const TIMING: unique symbol = Symbol.for('speed4j.request');
type Timed = IncomingMessage & { [TIMING]?: RequestTiming; id?: unknown };

/** Reads the route from a framework's own request. `undefined` means that it has no router. */
export type RouteReader<Subject> = (
  subject: Subject,
  status: Status | undefined,
) => string | undefined;

const MAX_PATH_LENGTH = 1024;
const MAX_ID_LENGTH = 128;

/** The timing of a request, if it has one. */
export function timingOf(request: object): RequestTiming | undefined {
  // Cheaper than a plain read, for the reason that express-trail.ts gives.
  return Reflect.get(request as Timed, TIMING);
}

/** One request that is being timed. */
export class RequestTiming {
  readonly stopWatch: StopWatch;
  /** Its way through Express's routers, until it is released. */
  express: ExpressTrail | undefined;
  /** Whether a hook in a framework has seen it, which shows that the app is not bundled. */
  isHooked = false;
  /** The framework's id of the request. */
  id: unknown;
  /** The OpenTelemetry trace that the request was first seen in. */
  seenTraceId: string | undefined;
  #request: Timed | undefined;
  #headers: IncomingHttpHeaders | undefined;
  #readRoute: RouteReader<never> | undefined;
  #subject: unknown;

  /** Starts, and becomes the request's timing. Without a factory, its stopwatch does not run. */
  constructor(
    request: Timed,
    /** As the client sent it. */
    readonly url: string | undefined,
    /** The template, where the framework tells it. */
    public route: string | undefined,
    /** Whether `speed4j/register` began it, so that a plugin or middleware may take its place. */
    readonly automatic: boolean,
    factory: StopWatchFactory | undefined,
  ) {
    const { method } = request;
    const tag = route === undefined ? methodName(method, false) : tagsOf(method, route).running;
    this.stopWatch = factory?.getStopWatch(tag, () => this.#message()) ?? idleStopWatch();
    this.#headers = request.headers;
    this.#request = request;
    request[TIMING] = this;
  }

  /** Notes where the route can be read later. The first framework to have the request wins. */
  follow<Subject>(subject: Subject, readRoute: RouteReader<Subject>): void {
    if (this.#readRoute !== undefined || this.isOver) return;
    this.isHooked = true;
    this.#subject = subject;
    this.#readRoute = readRoute;
  }

  /** The route according to the framework that is followed, if there is one. */
  followedRoute(status: Status | undefined): string | undefined {
    try {
      return this.#readRoute?.(this.#subject as never, status);
    } catch {
      // A version of the framework with other insides costs the request its route and nothing more.
      return undefined;
    }
  }

  /** Its tag while it runs, with the route as far as that is known by now. */
  runningTag(): string {
    const request = this.#request;
    const route = request && routeOf(this, request, undefined);
    // A router may yet take it.
    if (route === undefined || route === UNMATCHED) return this.stopWatch.tag;
    return tagsOf(request?.method, route).running;
  }

  /** Whether it has been released. */
  get isOver(): boolean {
    return this.#request === undefined;
  }

  /**
   * Lets go of the request. Each timer and socket that a traced request made holds its stopwatch,
   * and must not keep its body and its answer alive through that.
   */
  release(): void {
    this.id = this.#idNow();
    this.#request = undefined;
    this.#headers = undefined;
    this.#subject = undefined;
    this.express = undefined;
  }

  #idNow(): unknown {
    const request = this.#request;
    return this.id ?? (request && Reflect.get(request, 'id')) ?? this.#headers?.['x-request-id'];
  }

  #message(): string {
    const path = boundedText(pathOf(this.url), MAX_PATH_LENGTH);
    const id = this.#idNow();
    return id === undefined ? path : `${path} id=${boundedText(id, MAX_ID_LENGTH)}`;
  }
}
