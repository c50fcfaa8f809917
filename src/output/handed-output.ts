import type { Losses } from '../aggregate/losses.js';
import { reasonOf, warnOnce } from '../host/warn.js';
import type { Holding } from './logger-buffers.js';
import { loggersWritten, type Unwritten, watchUnwritten } from './unwritten.js';

/** A line, or with `format: object` a record, whose fields stand beside these two. */
export interface Info {
  level: string;
  message: string;
  speed4j?: string;
}

/** The user's logger, or winston transports. */
export interface Receiver {
  /** Throws when the line is lost. */
  take(info: Info): void;
  /** Asks it to write what it holds, and says what is left. Undefined where nothing is known. */
  flush(): Holding | undefined;
  close(): void;
}

/** How a receiver reports a failure that came after `take`. */
export type OnFailure = (problem: string, error: unknown, lostLines: number) => void;

/** The time that a receiver gets after its last line, where its buffer cannot be seen. */
const MOMENT_MS = 200;
/** Such a receiver may be behind the process's file operations, which are awaited for this long. */
const FILE_WORK_MS = 1000;

const nowMs = (): number => process.uptime() * 1000;

/** An output that hands its lines to someone else's code, and can wait until that has written them. */
export class HandedOutput implements Unwritten {
  isFailing = false;
  readonly #receiver: Receiver;
  readonly #warn = warnOnce();
  readonly #unwatch = watchUnwritten(this);
  #unwrittenHeader: string[];
  /** When the receiver was last given a line or seen to hold one; undefined once all are written. */
  #busyAtMs: number | undefined;

  constructor(
    open: (onFailure: OnFailure) => Receiver,
    private readonly losses: Losses,
    private readonly options: { header?: string | undefined; objects?: boolean | undefined },
  ) {
    this.#unwrittenHeader = options.header?.trimEnd().split('\n') ?? [];
    this.#receiver = open(this.#fail);
  }

  write(lines: readonly string[]): void {
    if (lines.length === 0) return;
    for (const line of [...this.#unwrittenHeader.splice(0), ...lines]) {
      try {
        this.isFailing = false;
        this.#receiver.take(this.#infoOf(line));
      } catch (error) {
        this.#fail('the logger given as an output threw', error, 1);
      }
    }
    this.#busyAtMs = nowMs();
  }

  async written(): Promise<void> {
    await loggersWritten([this]);
  }

  /** Nothing can be awaited then. pino flushes by itself at the exit, and winston cannot. */
  writeBeforeExit(): void {}

  /** Until its lines are written, the end of the process still waits for it. */
  close(): void {
    const end = (): void => {
      this.#unwatch();
      this.#receiver.close();
    };
    const written = loggersWritten([this]);
    if (written) void written.then(end);
    else end();
  }

  isWaiting(): boolean {
    if (this.#busyAtMs === undefined) return false;
    const holding = this.#flush();
    if (holding === 'yes') this.#busyAtMs = nowMs();
    const idleMs = nowMs() - this.#busyAtMs;
    const waiting =
      holding === 'yes' ||
      (holding === 'unknown' && idleMs < MOMENT_MS) ||
      (holding !== 'no' && idleMs < FILE_WORK_MS && hasFileWork());
    if (!waiting) this.#busyAtMs = undefined;
    return waiting;
  }

  onGivenUp(): void {
    this.#busyAtMs = undefined;
    if (this.#flush() !== 'yes') return;
    this.#fail('the logger or transport given as an output is behind', 'lines may be lost', 0);
  }

  #flush(): Holding | undefined {
    try {
      return this.#receiver.flush();
    } catch (error) {
      this.#fail('the logger given as an output could not be flushed', error, 0);
      return 'no';
    }
  }

  /** A line that was made before the format changed is still text. */
  #infoOf(line: string): Info {
    const isRecord = this.options.objects && line.startsWith('{"level":');
    return isRecord ? JSON.parse(line) : { level: 'info', message: line };
  }

  readonly #fail: OnFailure = (problem, error, lostLines) => {
    this.losses.add('output', lostLines);
    this.losses.add('outputErrors');
    this.isFailing = true;
    this.#warn(problem, `${problem}: ${reasonOf(error)}`);
  };
}

function hasFileWork(): boolean {
  return process.getActiveResourcesInfo().some((resource) => resource.startsWith('FSReq'));
}
