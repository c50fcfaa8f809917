// The watchdog thread. protocol.ts describes what it does.
import { type Profiler, Session } from 'node:inspector';
import { setImmediate as nextTurn } from 'node:timers/promises';
import { setFlagsFromString } from 'node:v8';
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
/** A watchdog that wakes this late was probably paused, and the whole process with it. */
const OVERSLEPT_MS = 150;
/** How the profiler runs without windows. */
const STEADY = {
  tickMs: 10,
  /** The shortest hold that is named. */
  fromMs: 50,
  /** How long after such a hold the profiler is renewed, and how long it lives without one. */
  waitMs: 700,
  maxLifeMs: 600_000,
};

const shared: Shared = workerData;
const { words, awaitedSince, originMs, port, cwd, ownFolder, usesWindows } = shared;
const now = (): number => hrtimeMs() - originMs;

const session = new Session();
const digester = new Digester(new FrameResolver(cwd, ownFolder), originMs);
const pace = new Pace();
const closed: Profiler.ConsoleProfileFinishedEventDataType[] = [];
let openWindows = 0;
let mailRead = 0;
let createdMs = 0;
let renewalMs = Infinity;

function tell(report: Report): void {
  port.postMessage(report);
  Atomics.store(words, WORD.reported, 1);
  Atomics.notify(words, WORD.reported);
}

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

async function takeSample(lateMs = 0): Promise<void> {
  const askedMs = now();
  Atomics.add(words, WORD.samples, 1);
  const [, { profile }] = await Promise.all([
    post('Profiler.start'),
    post<Profiler.StopReturnType>('Profiler.stop'),
  ]);
  digester.noteAsk(askedMs, lateMs < OVERSLEPT_MS, now(), profile);
}

async function createProfiler(): Promise<void> {
  if (shared.pausesCompaction) setFlagsFromString('--no-compact-code-space');
  await post('Profiler.start').finally(() => {
    if (shared.pausesCompaction) setFlagsFromString('--compact-code-space');
  });
  createdMs = now();
  if (!usesWindows) renewalMs = createdMs + STEADY.maxLifeMs;
}

/** Without windows, samples come only by ending the profiler, and the next one stalls the process. */
async function renewProfiler(): Promise<void> {
  const [{ profile }] = await Promise.all([
    post<Profiler.StopReturnType>('Profiler.stop'),
    isEnding() || createProfiler(),
  ]);
  tell({ kind: 'sightings', sightings: digester.digest('', profile).sightings, untilMs: now() });
}

async function awaitEndOfHold(sinceMs: number): Promise<void> {
  // The stall of the last renewal is no reason for another.
  const dueMs = Math.max(sinceMs, createdMs) + STEADY.fromMs;
  if (now() < dueMs) return sleep(dueMs - now());
  Atomics.add(words, WORD.samples, 1);
  while (awaitedSince[0] === sinceMs && !isEnding()) sleep(STEADY.tickMs);
  digester.noteHeld(sinceMs, now());
  renewalMs = Math.min(renewalMs, now() + STEADY.waitMs);
}

/** A profiler that starts in the middle of a hot loop cannot name it, so a renewal awaits a rest. */
function isRenewalDue(sinceMs: number): boolean {
  return now() >= renewalMs && (sinceMs === 0 || now() >= renewalMs + STEADY.waitMs);
}

async function sampleHold(sinceMs: number): Promise<void> {
  const nowMs = now();
  digester.noteHeld(sinceMs, nowMs);
  const waitMs = pace.waitMs(sinceMs, nowMs);
  if (waitMs > 0) return sleep(Math.min(waitMs, HELD_FROM_MS));
  // Without a window the profiler is gone, and a sample would start it anew.
  if (openWindows === 0) return sleep(HELD_FROM_MS);
  await takeSample(-waitMs);
  pace.spend(now());
  digester.noteHeld(sinceMs, now());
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
  await post('Profiler.setSamplingInterval', {
    interval: (usesWindows ? TICK_MS : STEADY.tickMs) * 1000,
  });
  if (isEnding()) return;
  await createProfiler();
  tell({ kind: 'ready', startedMs: now() - START_MARGIN_MS });
  if (!usesWindows) return;
  while (openWindows === 0 && !isEnding()) {
    sleep(Infinity);
    await readMail();
  }
  await post('Profiler.stop');
  // This one shows how the profiler's clock relates to ours.
  if (!isEnding()) await takeSample();
}

async function watch(): Promise<void> {
  while (!isEnding()) {
    const calls = Atomics.load(words, WORD.calls);
    const sinceMs = awaitedSince[0]!;
    if (Atomics.load(words, WORD.mail) !== mailRead) {
      await readMail();
    } else if (isRenewalDue(sinceMs)) {
      await renewProfiler();
    } else if (sinceMs === 0) {
      Atomics.wait(words, WORD.calls, calls, renewalMs - now());
    } else if (now() < sinceMs + HELD_FROM_MS) {
      sleep(sinceMs + HELD_FROM_MS - now());
    } else {
      Atomics.store(words, WORD.held, 1);
      await (usesWindows ? sampleHold(sinceMs) : awaitEndOfHold(sinceMs));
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
    if (!usesWindows) await renewProfiler();
    await readMail();
  } catch (error) {
    tell({ kind: 'failed', reason: reasonOf(error) });
  } finally {
    // To disconnect inside the delivery of an answer can abort the process.
    await nextTurn();
    session.disconnect();
    Atomics.store(words, WORD.phase, PHASE.ended);
    Atomics.notify(words, WORD.phase);
    port.unref();
  }
}

void run();
