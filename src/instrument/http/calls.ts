import { runningAgent } from '../../agent/current.js';
import type { StopWatchFactory } from '../../agent/factory.js';
import type { StopWatch } from '../../record/stopwatch.js';
import { plainOrigin } from './origins.js';
import { pathOf, type Status, tagsOf } from './request-tags.js';

interface Call {
  stopWatch: StopWatch;
  method: string;
  /** A function until the call's connection has shown where it leads. */
  origin: string | (() => string);
  /** Once the answer has begun. */
  status?: number;
}

/** A crawler or a sender of webhooks must not use up the logger's tags. */
const MAX_ORIGINS = 100;
const OTHER_ORIGIN = 'http://[other]';

/** Loaded for the first call, so that a process which makes none starts sooner. */
let steps: typeof import('../../record/instrumented.js') | undefined;

/** Outgoing calls in flight, by their request objects. */
export class Calls {
  readonly #calls = new WeakMap<object, Call>();
  readonly #origins = new Set<string>();

  constructor(private readonly factoryNow: () => StopWatchFactory | undefined) {}

  get(request: object): Call | undefined {
    return this.#calls.get(request);
  }

  begin(request: object, method: string, given: Call['origin'], path: string): void {
    const factory = this.factoryNow();
    if (!factory) return;
    const isKnown = typeof given === 'string';
    const origin = plainOrigin(isKnown ? given : given());
    const tag = tagsOf(method, this.#bounded(origin, isKnown)).running;
    const stopWatch = factory.getStopWatch(tag, () => originOf(call) + pathOf(path));
    const call: Call = { stopWatch, method, origin: isKnown ? origin : given };
    this.#calls.set(request, call);
    steps ??= require('../../record/instrumented.js') as NonNullable<typeof steps>;
    if (isAgentServer(origin)) stopWatch.reset();
    else steps.beginStep(stopWatch, 'call', isKnown ? tag : () => `${method} ${originOf(call)}`);
  }

  /** Fixes the origin while the connection is still there to be asked. */
  settleOrigin(request: object): void {
    const call = this.#calls.get(request);
    if (call) call.origin = originOf(call);
  }

  /** Records nothing of a call. */
  drop(request: object): void {
    this.#calls.get(request)?.stopWatch.reset();
  }

  /** The first end of a call wins. */
  end(request: object, status: Status | undefined): void {
    const call = this.#calls.get(request);
    if (!call || call.stopWatch.isStopped) return;
    const origin = originOf(call);
    call.origin = origin;
    call.stopWatch.stop(
      tagsOf(call.method, this.#bounded(origin, true)).withStatus(status ?? 'error'),
    );
  }

  #bounded(origin: string, keep: boolean): string {
    if (this.#origins.has(origin)) return origin;
    if (this.#origins.size >= MAX_ORIGINS) return OTHER_ORIGIN;
    if (keep) this.#origins.add(origin);
    return origin;
  }
}

function originOf({ origin }: Call): string {
  return typeof origin === 'string' ? origin : plainOrigin(origin());
}

function isAgentServer(origin: string): boolean {
  return origin === runningAgent()?.serving.currentUrl;
}
