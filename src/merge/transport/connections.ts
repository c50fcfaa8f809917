import type { Socket } from 'node:net';
import { systemClock } from '../../host/clock.js';
import { within } from '../../host/timers.js';
import { exchangeNow, readLines, toLine } from './channel.js';
import { isLive, isOfThisProcess } from './member-ids.js';
import { INHERITED, type MemberState, type Notice } from './messages.js';

/** A member's connection to the hub. */
export interface Connection {
  readonly socket: Socket;
  id?: string;
  refused?: true;
  state?: MemberState;
  /** The rounds of collection that it has not answered, oldest first. */
  readonly asked: Map<number, { atMs: number; answered(): void }>;
  /** Sweeps in a row that found notices waiting for it to read. */
  blockedSweeps: number;
  /** Sweeps since it last sent anything, which a running member does several times a second. */
  silentSweeps: number;
}

/** How long a scrape or a period waits for a member. One that was late is not waited for again. */
const COLLECT_MS = 250;
const MAX_BLOCKED_SWEEPS = 5;
/** A member that was silent from one sweep to the next is stuck, and is not waited for at all. */
const SILENT_SWEEPS = 2;

/** The members that are connected to a hub, and which of them are stuck. */
export class Connections {
  readonly #connections = new Set<Connection>();
  #round = 0;

  constructor(private readonly hubId: string) {}

  get ids(): string[] {
    return [...this.#connections].flatMap(({ id }) => id ?? []);
  }

  /** The members' last answers. */
  get states(): MemberState[] {
    return [...this.#connections].flatMap(({ state }) => state ?? []);
  }

  /** Calls back with each line of the socket that is more than a sign of life. */
  add(socket: Socket, onLine: (line: string) => void): Connection {
    const connection: Connection = { socket, asked: new Map(), blockedSweeps: 0, silentSweeps: 0 };
    this.#connections.add(connection);
    readLines(socket, (line) => {
      connection.silentSweeps = 0;
      if (line !== '') onLine(line);
    });
    return connection;
  }

  remove(connection: Connection): void {
    this.#connections.delete(connection);
    for (const { answered } of connection.asked.values()) answered();
  }

  broadcast(notice: Notice): void {
    const line = toLine(notice);
    for (const { socket } of this.#connections) socket.write(line);
  }

  /** Resolves when every member that is not stuck has answered. */
  async collect(foreign: boolean): Promise<void> {
    const round = ++this.#round;
    const atMs = systemClock.now();
    const answers = new Map<Connection, Promise<void>>();
    for (const connection of this.#connections) {
      const { socket, asked } = connection;
      const [oldest] = asked.values();
      if (oldest && atMs - oldest.atMs >= COLLECT_MS) continue;
      answers.set(connection, new Promise((answered) => asked.set(round, { atMs, answered })));
      socket.write(toLine({ type: 'collect', round, foreign }));
    }
    const ofRunning = (): Promise<unknown> =>
      Promise.all(
        [...answers].map(([from, answer]) => from.silentSweeps < SILENT_SWEEPS && answer),
      );
    // Twice, for one that wakes while the others answer.
    await within(COLLECT_MS, ofRunning().then(ofRunning));
  }

  answered(connection: Connection, round: number, state: MemberState): void {
    connection.state = { ...state, foreign: state.foreign ?? connection.state?.foreign };
    connection.asked.get(round)?.answered();
    connection.asked.delete(round);
  }

  /** The members that outlive the hub. `withThreads` says that its process ends. */
  heirs(withThreads: boolean): Connection[] {
    return [...this.#connections].filter(
      ({ id }) => id && id !== this.hubId && !(withThreads && isOfThisProcess(id)) && isLive(id),
    );
  }

  /** Gives a journal's text to those of them that are not stuck, without the event loop. */
  bequeath(journal: string, withThreads: boolean): void {
    const line = toLine({ type: 'inheritance', journal });
    for (const { socket, silentSweeps } of this.heirs(withThreads)) {
      if (silentSweeps < SILENT_SWEEPS) exchangeNow(socket, line, INHERITED);
    }
  }

  /** To be called once a second. */
  sweep(): void {
    for (const connection of this.#connections) {
      // The hub's own process sends no signs of life: it runs whenever this code does.
      if (connection.id !== this.hubId) connection.silentSweeps++;
      const blocked = connection.socket.writableLength > 0;
      connection.blockedSweeps = blocked ? connection.blockedSweeps + 1 : 0;
      // It connects again when it wakes, and sends again what was not confirmed.
      if (connection.blockedSweeps > MAX_BLOCKED_SWEEPS) connection.socket.destroy();
    }
  }

  close(): void {
    for (const { socket, asked } of this.#connections) {
      socket.destroy();
      for (const { answered } of asked.values()) answered();
    }
  }
}
