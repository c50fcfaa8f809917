import { connect, type Socket } from 'node:net';
import { systemClock } from '../../host/clock.js';
import { ownServers } from '../../host/own-servers.js';
import { reasonOf, warn } from '../../host/warn.js';
import { exchangeNow, fromLine, readLines, toLine } from './channel.js';
import { ignoringErrors } from './files.js';
import type { Group } from './group.js';
import type { Inheritance } from './journal.js';
import { MeetingPlace } from './meeting-place.js';
import { isLive, isOlder } from './member-ids.js';
import { type Envelope, INHERITED, type Notice } from './messages.js';
import { Outbox } from './outbox.js';

/** What a member needs from its agent. */
export interface HubLinkTarget {
  /** This member serves from now on. */
  onElected(inheritance: Inheritance): void;
  /** Another member does. */
  onFollowing(): void;
  /** For the one that serves: another's connection, for updates or for HTTP. */
  onConnection(socket: Socket, kind: 'member' | 'http'): void;
  onNotice(notice: Notice): void;
}

const RETRY_MS = 25;
const RETRY_AFTER_ERROR_MS = 250;
/** After a deleted folder is put back, the other members may need this long to return to it. */
const RETURN_MS = 2000;
/** How long a worker leaves the serving to an owner that has not joined yet. */
const OWNER_WAIT_MS = 2000;
/** A member opens with this, which no HTTP request does, and repeats it as a sign of life. */
const GREETING = '\n';
const MAX_BLOCKED_BEATS = 10;

/** One process's or thread's link to its group: it finds the hub, or becomes it. */
export class HubLink {
  readonly place: MeetingPlace;
  readonly outbox: Outbox;
  isHub = false;
  #socket: Socket | undefined;
  #welcomed = false;
  #waiters: (() => void)[] = [];
  #cancelRetry: (() => void) | undefined;
  /** Until then the owner is expected to serve. */
  #standsFromMs: number;
  #blockedBeats = 0;
  #repairedAtMs = -Infinity;
  #inherited: Inheritance | undefined;
  #warned = false;
  #left = false;

  /** `before` is what this process was until it left. Throws if the group's folder cannot be used. */
  constructor(
    group: Group,
    private readonly target: HubLinkTarget,
    before?: HubLink,
  ) {
    this.place = new MeetingPlace(group, (socket) => this.#sort(socket));
    this.outbox = new Outbox(this.place.id);
    this.#standsFromMs = group.role === 'owned' ? systemClock.now() + OWNER_WAIT_MS : 0;
    if (before) this.#standsFromMs = before.#standsFromMs;
    if (before) this.#inherited = before.#inherited;
    this.#retry(0);
  }

  /** Resolves once a hub, perhaps this member's own, has taken it in. */
  joined(): Promise<void> {
    return this.#welcomed ? Promise.resolve() : new Promise((done) => this.#waiters.push(done));
  }

  /** A new connection to the hub, for HTTP. */
  async connectToHub(): Promise<Socket> {
    const socket = connect(this.place.hub().path);
    ownServers.add(socket);
    return socket;
  }

  /** Shows the hub that this member runs. To be called several times a second. */
  beat(): void {
    const socket = this.#socket;
    if (this.isHub || !socket?.writable || socket.connecting) return;
    this.#blockedBeats = socket.writableLength > 0 ? this.#blockedBeats + 1 : 0;
    if (this.#blockedBeats === 0) socket.write(GREETING);
    // A write that waits for a stuck hub keeps the process alive. The next connection sends it again.
    else if (this.#blockedBeats % MAX_BLOCKED_BEATS === 0) socket.destroy();
  }

  /** Puts this member back into a folder that someone has removed, and says whether it had to. */
  repair(): boolean {
    try {
      if (!this.place.repair()) return false;
    } catch {
      return false;
    }
    this.#repairedAtMs = systemClock.now();
    return true;
  }

  /** For the hub: the id of another live member that has claimed to serve, as after a deletion. */
  rival(): string | undefined {
    const id = this.place.claimant();
    return id !== undefined && id !== this.place.id && isLive(id) ? id : undefined;
  }

  /** For the hub: renews a claim that is gone, or gives false if an older hub has the right to it. */
  keepsClaim(): boolean {
    if (this.place.isOvertaken()) return false;
    if (this.place.hasClaim()) return true;
    const rival = this.rival();
    if (rival && isOlder(rival, this.place.id)) return false;
    ignoringErrors(() => this.place.claimAfter(this.place.hub().number));
    return true;
  }

  /** What a hub starts from. Throws if the journal cannot be read, which is not an empty one. */
  inheritance(): Inheritance {
    return this.#inherited ?? { text: this.place.journal().toString(), isOnDisk: true };
  }

  /** Keeps a journal that could not be written, until a hub has taken over. */
  inherit(inheritance: Inheritance | undefined): void {
    this.#inherited = inheritance;
  }

  /**
   * Leaves the group. The last to leave gets true, and has to report for all. `hasHeirs` says that
   * other members are connected to this one.
   */
  leave({ withThreads, hasHeirs }: { withThreads: boolean; hasHeirs: boolean }): boolean {
    this.#left = true;
    this.#cancelRetry?.();
    this.#handOver(this.outbox.takeAll());
    const nowMs = systemClock.now();
    const knowsOthers = this.isHub ? hasHeirs : this.#welcomed;
    const othersReturn = knowsOthers && nowMs - this.#repairedAtMs < RETURN_MS;
    this.#socket?.destroy();
    return this.place.leave({
      withThreads,
      mayBeLast: nowMs >= this.#standsFromMs && !othersReturn,
    });
  }

  /** Leaves at once, for a hub that has handed everything over and joins again. */
  close(): void {
    this.#standsFromMs = Infinity;
    this.leave({ withThreads: false, hasHeirs: false });
  }

  /** A file reaches a hub that is stuck or not yet elected. The socket is for a full disk. */
  #handOver(lines: string[]): void {
    if (lines.length === 0) return;
    try {
      this.place.leaveBehind(lines.join(''));
    } catch (error) {
      const ack = toLine({ type: 'ack', seq: fromLine<Envelope>(lines.at(-1)!)!.seq });
      if (!this.isHub && this.#socket && exchangeNow(this.#socket, lines.join(''), ack)) return;
      warn(`the last timings of this process are lost: ${reasonOf(error)}`);
    }
  }

  #retry(delayMs: number): void {
    if (this.#left) return;
    this.#cancelRetry = systemClock.schedule(() => this.#orLater(() => this.#findHub()), delayMs);
  }

  #orLater(step: () => void): void {
    try {
      step();
    } catch (error) {
      if (!this.#warned)
        warn(`cannot reach the app's other processes: ${reasonOf(error)}; still trying`);
      this.#warned = true;
      this.#retry(RETRY_AFTER_ERROR_MS);
    }
  }

  #findHub(): void {
    this.repair();
    const { number, path } = this.place.hub();
    if (number === 0) {
      this.#stand(number);
      return;
    }
    const socket = connect(path).unref();
    this.#socket = socket;
    let dead = false;
    socket.on('error', ({ code }: NodeJS.ErrnoException) => {
      // A hub that is merely stuck still accepts, or answers EAGAIN.
      dead = code === 'ECONNREFUSED' || code === 'ENOENT';
    });
    socket.on('connect', () => {
      this.#standsFromMs = 0;
      if (!this.isHub) this.target.onFollowing();
      socket.write(GREETING);
      this.outbox.use(socket);
    });
    readLines(socket, (line) => this.#take(fromLine<Notice>(line)));
    socket.on('close', () => {
      this.#welcomed = false;
      this.outbox.use(undefined);
      if (dead && !this.#left) this.#orLater(() => this.#stand(number));
      else this.#retry(RETRY_MS);
    });
  }

  #stand(after: number): void {
    // The journal is read first, so that a member that cannot read it leaves the serving to another.
    const inheritance = systemClock.now() >= this.#standsFromMs && this.inheritance();
    const won = inheritance && this.place.claimAfter(after);
    this.#retry(won ? 0 : RETRY_MS);
    if (!won || this.isHub) return;
    this.isHub = true;
    this.target.onElected(inheritance);
  }

  #take(notice: Notice | undefined): void {
    if (!notice || this.#left) return;
    if (notice.type === 'ack') this.outbox.confirm(notice.seq);
    else if (notice.type === 'inheritance') {
      this.inherit({ text: notice.journal, isOnDisk: false });
      this.#socket?.write(INHERITED);
    } else if (notice.type !== 'welcome') this.target.onNotice(notice);
    else {
      this.#inherited = undefined;
      this.#welcomed = true;
      for (const done of this.#waiters.splice(0)) done();
    }
  }

  #sort(socket: Socket): void {
    socket.on('error', () => {});
    socket.once('data', (first: Buffer) => {
      socket.pause().unshift(first);
      if (!this.isHub || this.#left) socket.destroy();
      else if (first[0] !== GREETING.charCodeAt(0)) this.target.onConnection(socket, 'http');
      else this.target.onConnection(socket.resume(), 'member');
    });
  }
}
