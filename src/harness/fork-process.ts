import { type ChildProcess, fork } from 'node:child_process';
import { createInterface } from 'node:readline';
import type { Envelope, Job, Report } from './protocol.js';
import type { StopSignal } from './run-options.js';

/** How to start and watch a fork. */
export interface ForkOptions {
  nodeFlags: readonly string[];
  timeoutMs: number;
  /** How long the step that the fork is now in should take. The timeout comes on top. */
  plannedMs?: () => number;
  signal: StopSignal | undefined;
  onReport: (report: Report) => void;
  /** Takes each line that the fork prints. */
  onOutput: (line: string) => void;
}

// A process group of its own lets one signal end the fork and all that it started.
const HAS_GROUPS = process.platform !== 'win32';
// Starting Node.js is not the benchmark's doing, so a short timeout does not apply to it.
const LEAST_START_MS = 30_000;
const PIPE_GRACE_MS = 1000;

function kill(child: ChildProcess): void {
  try {
    if (HAS_GROUPS && child.pid !== undefined) process.kill(-child.pid, 'SIGKILL');
    else child.kill('SIGKILL');
  } catch {
    // The group has already ended.
  }
}

/** Runs a job in a fresh process until that has ended. Gives the reason if the job failed. */
export function runFork(job: Job, options: ForkOptions): Promise<string | undefined> {
  const { signal, timeoutMs } = options;
  if (signal?.aborted) return Promise.resolve('The run was interrupted.');
  const child = fork(require.resolve('./fork/main.js'), [String(process.pid)], {
    execArgv: [...options.nodeFlags],
    stdio: ['ignore', 'pipe', 'pipe', 'ipc'],
    serialization: 'advanced',
    detached: HAS_GROUPS,
  });

  return new Promise((resolve, reject) => {
    let failure: string | undefined;
    let isDone = false;
    let timer: NodeJS.Timeout | undefined;
    const fail = (reason: string): void => {
      if (!isDone) failure ??= reason;
      kill(child);
    };
    const interrupt = (): void => fail('The run was interrupted.');
    const allow = (limitMs: number): void => {
      clearTimeout(timer);
      const advice = 'If it is only slow, raise the timeout.';
      const reason = `Timed out: no progress for ${+(limitMs / 1000).toFixed(3)} s. ${advice}`;
      timer = setTimeout(fail, limitMs, reason);
    };
    // A listener is the user's code, and its error must not leave the fork running.
    const guarded = (listener: () => void): void => {
      try {
        listener();
      } catch (error) {
        kill(child);
        reject(error);
      }
    };

    signal?.addEventListener('abort', interrupt);
    allow(Math.max(timeoutMs, LEAST_START_MS));
    for (const input of [child.stdout, child.stderr]) {
      if (!input) continue;
      createInterface({ input }).on('line', (line) => guarded(() => options.onOutput(line)));
    }
    child.on('message', (message: Envelope | null) => {
      const report = message?.speed4jReport;
      if (!report) return;
      if (report.type === 'error') failure ??= report.message;
      else if (report.type === 'done') isDone = true;
      else guarded(() => options.onReport(report));
      allow(timeoutMs + (options.plannedMs?.() ?? 0));
    });
    child.on('error', (error) => fail(`The fork did not start: ${error.message}`));
    child.on('exit', () => {
      kill(child);
      // A process that left the group may still hold the pipes open.
      setTimeout(() => {
        child.stdout?.destroy();
        child.stderr?.destroy();
      }, PIPE_GRACE_MS).unref();
    });
    child.on('close', (code, killedBy) => {
      clearTimeout(timer);
      signal?.removeEventListener('abort', interrupt);
      const ending = killedBy ? `was killed by ${killedBy}` : `exited with code ${code}`;
      resolve(failure ?? (isDone ? undefined : `The fork ${ending} before it had finished.`));
    });
    // A fork that cannot take the job has ended, and 'close' says how.
    child.send?.(job, () => {});
  });
}
