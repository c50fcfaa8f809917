import { isAlive, startOf } from './liveness.js';

// A member's id is R-PID-START-X: its run, its process, when that started, and a random part.
const ID = /^(\d+)-(\d+)-(\w+)-\w+$/;

/** An id for this process or thread. */
export function newId(run: number): string {
  const random = Math.random().toString(36).slice(2, 7);
  return `${run}-${process.pid}-${startOf(process.pid)}-${random}`;
}

/** The run of an id, or of any file in a group's folder. */
export function runOf(name: string): number {
  return Number.parseInt(name, 10) || 0;
}

/** Whether a member's process still runs. */
export function isLive(id: string): boolean {
  const [, , pid, start] = ID.exec(id) ?? [];
  return start !== undefined && isAlive(Number(pid), start);
}

/** Whether a member is this process or one of its threads. */
export function isOfThisProcess(id: string): boolean {
  return ID.exec(id)?.[2] === `${process.pid}`;
}

/** Whether the process of `a` started before that of `b`. Of any two, exactly one is the older. */
export function isOlder(a: string, b: string): boolean {
  const rank = (id: string): string => {
    const [, , pid = '', start = ''] = ID.exec(id) ?? [];
    return `${start.padStart(12, '0')}${pid.padStart(12, '0')}${id}`;
  };
  return rank(a) < rank(b);
}
