import { connect, type Socket } from 'node:net';
import { systemClock } from '../../host/clock.js';
import { ownServers } from '../../host/own-servers.js';
import { fromLine, readLines } from './channel.js';
import type { Group } from './group.js';
import { MeetingPlace } from './meeting-place.js';
import type { Notice } from './messages.js';
import { Outbox } from './outbox.js';

/** What a member needs from its agent. */
export interface HubLinkTarget {
  /** This member serves from now on. */
  onElected(): void;
  /** Another member does. */
  onFollowing(): void;
  /** For the one that serves: another's connection, for updates or for HTTP. */
  onConnection(socket: Socket, kind: 'member' | 'http'): void;
  onNotice(notice: Notice): void;
}

const RETRY_MS = 25;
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
    if (!socket?.writable || socket.connecting) return;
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
    if (this.isHub) this.place.claimAfter(this.place.hub().number);
    return true;
  }

  /** Leaves the group. The last to leave gets true, and has to report for all. */
  leave(withThreads: boolean): boolean {
    this.#left = true;
    this.#cancelRetry?.();
    const mayBeLast = systemClock.now() >= this.#standsFromMs;
    try {
      return this.place.leave(this.outbox.takeAll(), { withThreads, mayBeLast });
    } finally {
      this.#socket?.destroy();
    }
  }

  #retry(delayMs: number): void {
    if (!this.#left) this.#cancelRetry = systemClock.schedule(() => this.#findHub(), delayMs);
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
      if (dead && !this.#left) this.#stand(number);
      else this.#retry(RETRY_MS);
    });
  }

  #stand(after: number): void {
    const won = systemClock.now() >= this.#standsFromMs && this.place.claimAfter(after);
    this.#retry(won ? 0 : RETRY_MS);
    if (!won || this.isHub) return;
    this.isHub = true;
    this.target.onElected();
  }

  #take(notice: Notice | undefined): void {
    if (!notice || this.#left) return;
    if (notice.type === 'ack') this.outbox.confirm(notice.seq);
    else if (notice.type !== 'welcome') this.target.onNotice(notice);
    else {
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
