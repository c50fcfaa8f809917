// The watchdog thread. protocol.ts describes what it does.
import { type Profiler, Session } from 'node:inspector';
import { setImmediate as nextTurn } from 'node:timers/promises';
import { workerData } from 'node:worker_threads';
import { reasonOf } from '../../host/warn.js';
import {
  HELD_FROM_MS,
  hrtimeMs,
  PHASE,
  type Report,
  type Shared,
  TICK_MS,
  TITLE,
  WORD,
} from '../protocol.js';
import { Digester } from './digester.js';
import { FrameResolver } from './frames.js';
import { Pace } from './pace.js';

/** The answer to `Profiler.start` comes at most about this long after the profiler has started. */
const START_MARGIN_MS = 10;

const { words, awaitedSince, originMs, port, cwd, ownFolder }: Shared = workerData;
const now = (): number => hrtimeMs() - originMs;
const tell = (report: Report): void => port.postMessage(report);

const session = new Session();
const digester = new Digester(new FrameResolver(cwd, ownFolder), originMs);
const pace = new Pace(() => tell({ kind: 'spent' }));
const closed: Profiler.ConsoleProfileFinishedEventDataType[] = [];
let openWindows = 0;
let mailRead = 0;

function post<Answer>(method: string, params?: object): Promise<Answer> {
  return new Promise((resolve, reject) => {
    session.post(method, params, (error, answer) =>
      error ? reject(error) : resolve(answer as Answer),
    );
  });
}

const isEnding = (): boolean => Atomics.load(words, WORD.phase) === PHASE.ending;

/** Sleeps until there is mail, or the time is up. */
function sleep(ms: number): void {
  Atomics.wait(words, WORD.mail, mailRead, ms);
}

async function readMail(): Promise<void> {
  mailRead = Atomics.load(words, WORD.mail);
  // The inspector's messages were sent before the mail, and arrive within a whole turn of the loop.
  await nextTurn();
  await nextTurn();
  for (const { title = '', profile } of closed.splice(0)) {
    tell({ kind: 'digest', digest: digester.digest(title, profile) });
    if (!isEnding()) digester.forgetBefore(profile);
  }
}

async function takeSample(): Promise<void> {
  const askedMs = now();
  const [, { profile }] = await Promise.all([
    post('Profiler.start'),
    post<Profiler.StopReturnType>('Profiler.stop'),
  ]);
  digester.noteAsk(askedMs, now(), profile);
}

async function start(): Promise<void> {
  session.on('Profiler.consoleProfileStarted', ({ params }) => {
    if (params.title?.startsWith(TITLE)) openWindows++;
  });
  session.on('Profiler.consoleProfileFinished', ({ params }) => {
    if (!params.title?.startsWith(TITLE)) return;
    openWindows--;
    closed.push(params);
  });
  await post('Profiler.enable');
  await post('Profiler.setSamplingInterval', { interval: TICK_MS * 1000 });
  if (isEnding()) return;
  // The main thread may be loading the app for a while yet, and the heap is smallest now.
  await post('Profiler.start');
  tell({ kind: 'ready', startedMs: now() - START_MARGIN_MS });
  while (openWindows === 0 && !isEnding()) {
    sleep(Infinity);
    await readMail();
  }
  await post('Profiler.stop');
  // This one shows how the profiler's clock relates to ours.
  if (!isEnding()) await takeSample();
}

async function watch(): Promise<void> {
  let sampledMs = -Infinity;
  while (!isEnding()) {
    const calls = Atomics.load(words, WORD.calls);
    const sinceMs = awaitedSince[0]!;
    if (Atomics.load(words, WORD.mail) !== mailRead) {
      await readMail();
    } else if (sinceMs === 0) {
      Atomics.wait(words, WORD.calls, calls);
    } else if (now() < sinceMs + HELD_FROM_MS) {
      sleep(sinceMs + HELD_FROM_MS - now());
    } else {
      Atomics.store(words, WORD.held, 1);
      const nowMs = now();
      digester.noteHeld(sinceMs, nowMs);
      const waitMs = pace.waitMs(sinceMs, sampledMs, nowMs);
      // Without a window the profiler is gone, and a sample would start it anew.
      if (waitMs > 0 || openWindows === 0) {
        sleep(waitMs > 0 ? Math.min(waitMs, HELD_FROM_MS) : HELD_FROM_MS);
      } else {
        await takeSample();
        sampledMs = now();
        pace.spend(sampledMs);
        digester.noteHeld(sinceMs, sampledMs);
      }
    }
  }
}

async function run(): Promise<void> {
  const before = Atomics.compareExchange(words, WORD.phase, PHASE.booting, PHASE.connected);
  if (before !== PHASE.booting) return;
  // An answer that the inspector still owes does not keep a thread alive.
  port.on('message', () => {});
  try {
    session.connectToMainThread();
    await start();
    await watch();
    await readMail();
  } catch (error) {
    tell({ kind: 'failed', reason: reasonOf(error) });
  } finally {
    session.disconnect();
    Atomics.store(words, WORD.phase, PHASE.ended);
    Atomics.notify(words, WORD.phase);
    port.unref();
  }
}

void run();
