import { type CauseKind, isRepeated, shortStatement } from './cause.js';
import type { Finding } from './findings.js';

const HELD_LOOP =
  'Move this work to a worker thread, use its asynchronous form, or split it into short parts.';

const NO_CULPRIT =
  'Much small work needs more processes. If it is one long hold, slowLog.stacks names the function.';

const ADVICE: Record<CauseKind, string> = {
  query: 'Run EXPLAIN on it. Look for a missing index, or for a transaction that holds a lock.',
  pool: 'Look for what holds connections for long, such as slow transactions, or enlarge the pool.',
  call: 'Give the call a timeout, cache its answers, or move it out of the request.',
  step: 'Time the parts of this step to see which of them grew.',
  code: HELD_LOOP,
  blocked: HELD_LOOP,
  gc: 'Allocate less or keep less alive, and check that the heap is not near its limit.',
  starved: 'Raise the CPU limit, or run fewer processes on this machine.',
  client: 'Put a buffering proxy in front of the app, or make the body smaller.',
  other: 'Wrap what it awaits in factory.time(), such as timers, queues, files and hashing.',
};

/** What a finding is about, in a few words. */
export function findingTitle({ kind, name, at, by, example }: Finding): string {
  const code = name && (at ? `${name} (${at})` : name);
  const loop = `${code ?? by ?? 'Other work'} holds the event loop`;
  const titles: Record<CauseKind, string> = {
    query: `${isRepeated(example.cause) ? 'Repeated' : 'Slow'} query: ${shortStatement(name)}`,
    pool: `Waiting for a ${name} connection`,
    call: `${isRepeated(example.cause) ? 'Repeated' : 'Slow'} call: ${name}`,
    step: `Slow step: ${name}`,
    code: loop,
    blocked: loop,
    gc: 'Garbage collection',
    starved: 'Waiting for a processor',
    client: `Slow clients (${name})`,
    other: `Unexplained time in ${example.tag}`,
  };
  return titles[kind] ?? kind;
}

/** One line on what usually helps. */
export function adviceFor({ kind, name, by, example }: Finding): string {
  if (kind === 'query' && isRepeated(example.cause)) {
    return 'This is an N+1. Do it in one statement, with a join, a list of keys or a batch.';
  }
  if (kind === 'call' && isRepeated(example.cause))
    return 'Batch these calls, or cache their answers.';
  if (kind === 'blocked' && name === undefined && by === undefined) return NO_CULPRIT;
  if ((kind === 'code' || kind === 'blocked') && name === undefined && !example.cause.stack) {
    return `${HELD_LOOP} If slowLog.stacks is off, turn it on to see the function.`;
  }
  return ADVICE[kind] ?? ADVICE.other;
}
