import type { Losses } from '../../aggregate/losses.js';
import type { LoggerSettings } from '../../config/settings.js';
import { systemClock } from '../../host/clock.js';
import { nextTurn } from '../../host/timers.js';
import { reasonOf, warnOnce } from '../../host/warn.js';
import { type Packet, type Queued, type SendingLogger, StatsdLines } from './lines.js';
import { UdpTarget } from './udp-target.js';

/** A timing waits this long for others to share its packet. */
const DELAY_MS = 50;
/** Lines beyond these are dropped and counted. */
const MAX_WAITING_LINES = 100_000;
/** One stop with a larger count is sent as this many lines, at a sample rate that makes up for it. */
const MAX_LINES_PER_STOP = 1000;
/** Keeps each slice short, and a burst well within a receiver's buffer. */
const PACKETS_PER_TURN = 16;

/** Sends timings to a StatsD server. */
export class StatsdSender {
  readonly #lines: StatsdLines;
  readonly #target: UdpTarget;
  readonly #warn = warnOnce();
  #waiting: Queued[] = [];
  /** The rest of the batch that is going out. */
  #packets: Iterator<Packet, void> | undefined;
  /** Of `#waiting` and `#packets` together. */
  #lineCount = 0;
  #sent: Promise<void> = Promise.resolve();
  #cancelTimer: (() => void) | undefined;
  #closed = false;

  constructor(
    readonly settings: LoggerSettings['statsd'],
    readonly losses: Losses,
    logger: SendingLogger,
  ) {
    const { host, port } = settings;
    this.#lines = new StatsdLines(settings, logger);
    this.#target = new UdpTarget(host, port, (error) => {
      losses.add('outputErrors');
      this.#warn('send', `cannot send to StatsD at ${host}, port ${port}: ${reasonOf(error)}`);
    });
  }

  /** Called in `stop()`: `count` timings of `ms` each. */
  add(tag: string, ms: number, count: number): void {
    let rate = this.settings.sampleRate;
    // Rounded up as often as its fraction says, which for one timing is plain sampling.
    let lines = rate < 1 ? Math.floor(count * rate + Math.random()) : count;
    if (lines === 0) return;
    if (count * rate > MAX_LINES_PER_STOP) {
      lines = MAX_LINES_PER_STOP;
      rate = lines / count;
    }
    if (this.#closed || this.#lineCount + lines > MAX_WAITING_LINES) {
      this.losses.add('output', lines);
      return;
    }
    this.#lineCount += lines;
    this.#waiting.push({ tag, ms, lines, rate });
    this.#cancelTimer ??= systemClock.schedule(() => void this.flush(), DELAY_MS);
  }

  /** Resolves when what waits has been handed to the kernel. */
  flush(): Promise<void> {
    this.#sent = this.#sent.then(() => this.#sendWaiting());
    return this.#sent;
  }

  /** As `flush`, for a process that has no more turns of its event loop. */
  sendBeforeExit(): void {
    this.#sendPackets(Infinity);
    this.#takeWaiting();
    this.#sendPackets(Infinity);
  }

  /** Sends what waits, and leaves no socket or timer. */
  async close(): Promise<void> {
    this.#closed = true;
    await this.flush();
    this.#target.close();
  }

  async #sendWaiting(): Promise<void> {
    if (this.#waiting.length === 0) return;
    await this.#target.ready();
    this.#takeWaiting();
    while (this.#packets) {
      await Promise.all(this.#sendPackets(PACKETS_PER_TURN));
      if (this.#packets) await nextTurn();
    }
  }

  #takeWaiting(): void {
    this.#cancelTimer?.();
    this.#cancelTimer = undefined;
    this.#packets = this.#lines.packets(this.#waiting);
    this.#waiting = [];
  }

  #sendPackets(limit: number): Promise<void>[] {
    const sends: Promise<void>[] = [];
    while (this.#packets && sends.length < limit) {
      const { value: packet } = this.#packets.next();
      if (packet) sends.push(this.#send(packet));
      else this.#packets = undefined;
    }
    return sends;
  }

  async #send({ text, lines }: Packet): Promise<void> {
    this.#lineCount -= lines;
    if (!(await this.#target.send(text))) this.losses.add('output', lines);
  }
}
