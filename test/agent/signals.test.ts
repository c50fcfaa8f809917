import { describe, expect, test } from 'vitest';
import { projectWith } from '../support/folders';
import { startNode } from '../support/processes';

const PRELUDE = `const log = (...words) => require('node:fs').writeSync(1, words.join(' ') + '\\n');
  const raise = (signal = 'SIGTERM') => process.kill(process.pid, signal);
  const alive = setInterval(() => {}, 1000);
  const done = () => clearInterval(alive);
  const later = (action) => setTimeout(action, 20);
  const signalExit = (hook) => ((it) => it.onExit ?? it)(require('signal-exit'))(hook);
  const { kill } = process;`;
const AGENT = `require('speed4j').StopWatchFactory.getInstance({ name: 'a', output: 'stderr' }).record('job', 5);`;

/** Each is an app, and the signals that are sent to it, one for each time that it prints "ready". */
const SENT = {
  'no handler': '',
  'a handler that exits': "process.on('SIGTERM', (...args) => { log(...args); process.exit(7); })",
  'a handler that lets the loop run empty': "process.on('SIGTERM', done)",
  'a handler that sets exitCode':
    "process.once('SIGTERM', () => { process.exitCode = 4; done(); })",
  'a handler that throws': "process.on('SIGTERM', () => { throw new Error('no'); })",
  'once, and raised again at once': "process.once('SIGTERM', () => { raise(); log('after'); })",
  'raised again by its number': "process.once('SIGTERM', () => { raise(15); process.exit(1); })",
  'raised again in a microtask':
    "process.once('SIGTERM', async () => { await 0; raise(); log('after'); })",
  'raised again later':
    "process.once('SIGTERM', () => later(() => { log('clean'); done(); raise(); }))",
  'removed and raised again later': `process.on('SIGTERM', function own() {
    later(() => { process.off('SIGTERM', own); raise(); process.exit(1); }); })`,
  'all removed and raised again later': `process.on('SIGTERM', () =>
    later(() => { process.removeAllListeners('SIGTERM'); raise(); log('after'); }))`,
  'answered with another signal': "process.on('SIGTERM', () => raise('SIGINT'))",
  'a handler that counts listeners': `process.on('SIGTERM', () => {
    log(process.listenerCount('SIGTERM'), process.kill === kill); done(); })`,
  'two handlers, one put in front': `process.on('SIGTERM', () => { log('b'); done(); });
    process.prependListener('SIGTERM', () => log('a', process.listenerCount('SIGTERM')))`,
  'a beforeExit handler': "process.on('SIGTERM', done).on('beforeExit', () => log('idle'))",
  'an exit handler alone': "process.on('exit', () => log('exit'))",
  'a handler that was removed': "process.on('SIGTERM', done).off('SIGTERM', done)",
  'signal-exit': "signalExit((code, signal) => log('hook', code, signal))",
  'signal-exit and a handler': "signalExit(() => log('hook')); process.on('SIGTERM', done)",
  'a second signal after once': "process.once('SIGTERM', () => later(() => log('ready')))",
  'one signal passed on as another': `process.on('SIGTERM', () => {
    process.emit('SIGINT', 'SIGINT'); later(done); })`,
};

const EMITTED = {
  'with no handler': "process.emit('SIGINT'); later(done)",
  'with its name and no handler': "process.emit('SIGTERM', 'SIGTERM'); later(done)",
  'with its name and number': "later(() => { process.emit('SIGINT', 'SIGINT', 2); later(done); })",
  'to a handler':
    "process.on('SIGINT', (...args) => log(args.length)); process.emit('SIGINT'); done()",
  twice:
    "process.once('SIGINT', () => log('a')); process.emit('SIGINT'); process.emit('SIGINT'); done()",
  'to a handler that exits':
    "process.on('SIGINT', () => process.exit(3)); later(() => process.emit('SIGINT'))",
  'to a handler that raises it': `process.once('SIGINT', () => { raise('SIGINT'); log('after'); });
    later(() => process.emit('SIGINT'))`,
  'to signal-exit': "signalExit(() => log('hook')); later(() => process.emit('SIGINT'))",
};

async function outcome(script, isSent) {
  const cwd = projectWith({ 'app.cjs': script }, ['signal-exit']);
  const run = startNode(['app.cjs'], { cwd });
  run.child.stdout.on('data', (text) => isSent && /ready/.test(text) && run.child.kill('SIGTERM'));
  const { stderr, ...ended } = await run.ended;
  return { ended, reports: stderr.match(/^job .* 1$/gm)?.length ?? 0 };
}

async function expectSameEnd(code, isSent) {
  const ready = isSent ? "setImmediate(log, 'ready');" : '';
  const [plain, ...withAgent] = await Promise.all(
    [`${code};`, `${AGENT} ${code};`, ...(isSent ? [`${code}; ${AGENT}`] : [])].map((body) =>
      outcome(`${PRELUDE} ${body} ${ready}`, isSent),
    ),
  );
  for (const each of withAgent) expect(each).toEqual({ ended: plain.ended, reports: 1 });
}

describe('an app ends with the same status and output as without the agent', () => {
  test.each(Object.entries(SENT))('on SIGTERM, with %s', (_, code) => expectSameEnd(code, true));
  test.each(Object.entries(EMITTED))('when it emits a signal %s', (_, code) =>
    expectSameEnd(code, false),
  );
});
