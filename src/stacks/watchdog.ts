import { dirname } from 'node:path';
import { MessageChannel, receiveMessageOnPort, Worker } from 'node:worker_threads';
import { systemClock } from '../host/clock.js';
import { reasonOf } from '../host/warn.js';
import { serveInterrupts } from './native-calls.js';
import { hrtimeMs, PHASE, type Report, type Shared, WORD } from './protocol.js';
import { THREAD_SOURCE } from './thread-source.js';

/** The longest that the end of the process waits for the watchdog. */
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
    for (let got = receiveMessageOnPort(this.#port); got; got = receiveMessageOnPort(this.#port)) {
      this.onReport(got.message);
    }
    this.#port.close();
  }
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
