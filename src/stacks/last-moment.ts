import { constants } from 'node:os';

type Method = (...args: number[]) => unknown;

/**
 * Calls back before Node.js looks for inspector sessions at the end of the process, and gives the
 * way to undo that. If it finds the watchdog's, it prints "Waiting for the debugger to disconnect".
 * It also looks when the process sends itself a signal that has no listener, and no event tells of
 * that, nor of `process.reallyExit()`.
 */
export function beforeProcessEnds(callback: () => void): () => void {
  process.prependListener('exit', callback);
  const undoKill = precede('_kill', (pid, signal) => {
    const reachesUs = [0, -1, process.pid, -process.pid].includes(Number(pid));
    if (reachesUs && signal && !hasListener(signal)) callback();
  });
  const undoExit = precede('reallyExit', callback);
  return (): void => {
    process.off('exit', callback);
    undoKill();
    undoExit();
  };
}

function hasListener(signal: number): boolean {
  return Object.entries(constants.signals).some(
    ([name, number]) => number === signal && process.listenerCount(name) > 0,
  );
}

function precede(name: string, action: Method): () => void {
  const original: Method | undefined = Reflect.get(process, name);
  if (typeof original !== 'function') return () => {};
  const wrapped: Method = (...args) => {
    action(...args);
    return original.apply(process, args);
  };
  // Unlike an assignment, this does not throw where `process` is frozen.
  Reflect.set(process, name, wrapped);
  return (): void => {
    if (Reflect.get(process, name) === wrapped) Reflect.set(process, name, original);
  };
}
