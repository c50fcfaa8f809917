import { readFileSync } from 'node:fs';

/** When a process started, which tells it from a later one with its id. `0` where that is unknown. */
export function startOf(pid: number): string {
  return statOf(pid)?.start ?? '0';
}

/** Whether the process with this id and start still runs. One that is stuck or stopped does. */
export function isAlive(pid: number, start: string): boolean {
  const stat = statOf(pid);
  if (stat) return stat.state !== 'Z' && (start === '0' || stat.start === start);
  try {
    return process.kill(pid, 0);
  } catch (error) {
    return (error as NodeJS.ErrnoException).code === 'EPERM';
  }
}

function statOf(pid: number): { state: string; start: string } | undefined {
  try {
    const text = readFileSync(`/proc/${pid}/stat`, 'latin1');
    // The program's name comes before these, in brackets, and may hold anything.
    const fields = text.slice(text.lastIndexOf(')') + 2).split(' ');
    return { state: fields[0]!, start: Number(fields[19]).toString(36) };
  } catch {
    return undefined;
  }
}
