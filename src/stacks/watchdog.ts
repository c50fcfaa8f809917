import { dirname } from 'node:path';
import { MessageChannel, receiveMessageOnPort, Worker } from 'node:worker_threads';
import { systemClock } from '../host/clock.js';
import { reasonOf } from '../host/warn.js';
import { serveInterrupts } from './native-calls.js';
import { hrtimeMs, PHASE, type Report, type Shared, WORD } from './protocol.js';
import { THREAD_SOURCE } from './thread-source.js';

/** The longest that the start and the end of the process wait for the watchdog. */
const START_WITHIN_MS = 1000;
const END_WITHIN_MS = 2000;

/** The main thread's end of the watchdog thread. It keeps no process alive. */
export class Watchdog {
  readonly shared: Shared;
  readonly #port;

  /** Throws where no thread can be started. */
  constructor(private readonly onReport: (report: Report) => void) {
    const { port1, port2 } = new MessageChannel();
    this.#port = port1;
    this.shared = {
      words: new Int32Array(new SharedArrayBuffer(4 * Object.keys(WORD).length)),
      awaitedSince: new Float64Array(new SharedArrayBuffer(8)),
      originMs: clockOriginMs(),
      port: port2,
      cwd: process.cwd(),
      ownFolder: ownFolder(),
      pausesCompaction: mayDeadlock(),
      usesWindows: !hasOwnProfiler(),
    };
    // The thread inherits no preloaded module, flag or stream of the app's.
    const worker = new Worker(THREAD_SOURCE, {
      name: 'speed4j watchdog',
      eval: true,
      execArgv: [],
      env: {},
      stdout: true,
      stderr: true,
      workerData: this.shared,
      transferList: [port2],
      resourceLimits: { maxYoungGenerationSizeMb: 2 },
    });
    worker.on('error', (error) => onReport({ kind: 'failed', reason: reasonOf(error) })).unref();
    port1.on('message', onReport).unref();
  }

  /** Holds this thread until the profiler runs, and delivers the report of that at once. */
  awaitStart(): void {
    Atomics.wait(this.shared.words, WORD.reported, 0, START_WITHIN_MS);
    this.#deliver();
  }

  /** Tells the watchdog that the inspector has messages for it. */
  nudge(): void {
    for (const word of [WORD.mail, WORD.calls]) {
      Atomics.add(this.shared.words, word, 1);
      Atomics.notify(this.shared.words, word);
    }
  }

  /** Ends the thread, and delivers its last reports at once. */
  end(): void {
    const { words } = this.shared;
    const before = Atomics.exchange(words, WORD.phase, PHASE.ending);
    this.nudge();
    if (before === PHASE.connected) {
      Atomics.wait(words, WORD.phase, PHASE.ending, END_WITHIN_MS);
    }
    // The session is closed only once this thread has heard of it.
    serveInterrupts(words);
    this.#deliver();
    this.#port.close();
  }

  #deliver(): void {
    for (let got = receiveMessageOnPort(this.#port); got; got = receiveMessageOnPort(this.#port)) {
      this.onReport(got.message);
    }
  }
}

/** Whether Node.js itself records a profile or coverage. */
function hasOwnProfiler(): boolean {
  const flags = [...process.execArgv, process.env.NODE_OPTIONS].join(' ');
  const isAsked = /--(?:cpu[-_]prof|experimental[-_]test[-_]coverage)\b/.test(flags);
  return isAsked || !!process.env.NODE_V8_COVERAGE;
}

/**
 * In Node.js 22, a collection that begins while a profiler starts can wait for ever for a lock that
 * its own thread holds (nodejs/node#65140). It takes that lock only to ask whether to compact code.
 */
function mayDeadlock(): boolean {
  const isOff = process.execArgv.some((flag) => /^--no-?compact[-_]code[-_]space$/.test(flag));
  return process.versions.v8.startsWith('12.') && !isOff;
}

/** A pause between the two readings would shift every sample, so the closest pair counts. */
function clockOriginMs(): number {
  return Math.max(...[1, 2, 3].map(() => hrtimeMs() - systemClock.now()));
}

function ownFolder(): string | undefined {
  const isOwnFile =
    typeof __filename === 'string' && /[\\/]stacks[\\/]watchdog\.js$/.test(__filename);
  return isOwnFile ? dirname(dirname(__filename)) : undefined;
}
