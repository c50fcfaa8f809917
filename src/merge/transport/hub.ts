import { readFileSync } from 'node:fs';
import type { Socket } from 'node:net';
import { systemClock } from '../../host/clock.js';
import { within } from '../../host/timers.js';
import { type SlicedWork, WorkQueue } from '../../host/work-queue.js';
import type { WriteOnce } from '../../host/write-once.js';
import { exchangeNow, fromLine, readLines, toLine } from './channel.js';
import { ignoringErrors, remove } from './files.js';
import {
  type Inheritance,
  inOrderOfReplay,
  Journal,
  type JournalEntry,
  readJournal,
} from './journal.js';
import type { MeetingPlace } from './meeting-place.js';
import { isLive, isOfThisProcess } from './member-ids.js';
import {
  type Change,
  type Envelope,
  INHERITED,
  type MemberState,
  type Notice,
  type Passing,
} from './messages.js';

/** The app's state, which a hub keeps up to date. */
export interface HubState {
  /** While `replaying`, an earlier hub has written the outputs already. */
  apply(change: Change, replaying: boolean): SlicedWork<unknown>;
  take(passing: Passing): SlicedWork;
  /** Emits the changes that make the present state from nothing. */
  copy(emit: (change: Change) => void): SlicedWork;
  /** Tells a member that has just connected what it needs. */
  greet(tell: (notice: Notice) => void): SlicedWork;
}

interface Connection {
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
const SWEEP_MS = 1000;
const MAX_BLOCKED_SWEEPS = 5;
/** A member that was silent from one sweep to the next is stuck, and is not waited for at all. */
const SILENT_SWEEPS = 2;
const PASSING = new Set(['lines', 'suppressed', 'configure', 'agent']);

/** The serving member's side: it takes each update exactly once, in one order, through the journal. */
export class Hub {
  /** Everything that reads or changes the state in more than one step goes through here. */
  readonly work = new WorkQueue(systemClock);
  readonly #journal: Journal;
  readonly #connections = new Set<Connection>();
  /** By member, the last update that was taken. */
  #taken = new Map<string, number>();
  /** The members that the last sweep did not find. One may be putting back a deleted socket. */
  #missed = new Set<string>();
  /** The writes for the period that is being closed: how many were made, and how many to skip. */
  #writes = { made: 0, skipped: 0 };
  #predecessor: string | undefined;
  #round = 0;
  #cancelSweep: (() => void) | undefined;
  #rewriteWaits = false;
  #closed = false;

  constructor(
    private readonly place: MeetingPlace,
    private readonly state: HubState,
  ) {
    this.#journal = new Journal(() => place.journalPath);
  }

  /** Goes on from where the last hub ended. */
  start(inheritance: Inheritance): void {
    if (inheritance.isOnDisk) this.#journal.resume();
    this.work.add(this.#replay(inheritance.text));
    this.#sweepNow();
  }

  /** The id of the hub whose journal this one started from. */
  get predecessor(): string | undefined {
    return this.#predecessor;
  }

  /** Makes one of the writes for a closed period, unless the hub before this one has made it. */
  readonly writeOnce: WriteOnce = (write) => {
    if (++this.#writes.made <= this.#writes.skipped) return;
    write();
    this.#journal.append({ writes: this.#writes.made });
  };

  /** The last answers of the connected members. */
  get states(): MemberState[] {
    return [...this.#connections].flatMap(({ state }) => state ?? []);
  }

  /** Takes a member's connection. */
  accept(socket: Socket): void {
    const connection: Connection = { socket, asked: new Map(), blockedSweeps: 0, silentSweeps: 0 };
    this.#connections.add(connection);
    readLines(socket, (line) => {
      connection.silentSweeps = 0;
      if (line !== '') this.#queue(this.#receive(line, connection));
    });
    socket.on('close', () => {
      this.#queue(this.#disconnect(connection));
    });
    this.#queue(this.#greet(connection));
  }

  /** Journals and applies a change. To be run through `work`. */
  *commit(change: Change, from?: string, seq?: number): SlicedWork<unknown> {
    this.#journal.append({ from, seq, change });
    return yield* this.#applyAndWrite(change, 0);
  }

  /** Journals a change that the state has in it already. To be called from within `work`. */
  note(change: Change): void {
    this.#journal.append({ change });
  }

  broadcast(notice: Notice): void {
    const line = toLine(notice);
    for (const { socket } of this.#connections) socket.write(line);
  }

  /** Resolves when every member that is not stuck has handed over what it has. */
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
    await this.work.run(this.#takeLeftovers());
  }

  /** Takes what ended members have left, and does all waiting work now. */
  finishNow(): void {
    this.work.add(this.#takeLeftovers());
    this.work.finishAll();
  }

  /** Takes updates of this process's own without the socket, and does all waiting work now. */
  takeNow(lines: readonly string[]): void {
    for (const line of lines) this.#queue(this.#receive(line));
    this.work.finishAll();
  }

  /** Whether a member that outlives this one is connected. */
  hasHeirs(withThreads: boolean): boolean {
    return this.#heirs(withThreads).length > 0;
  }

  /**
   * For a hub that ends: sees to it that the next one finds the whole state. Where the journal
   * cannot be written, its text goes to the members, and is returned.
   */
  bequeath(withThreads: boolean): Inheritance | undefined {
    if (!this.#journal.isIntact) this.rewriteSoon();
    this.work.finishAll();
    if (this.#journal.isIntact) return undefined;
    let journal = '';
    this.#queue(
      this.#copy((entry) => {
        journal += toLine(entry);
      }),
    );
    this.work.finishAll();
    const line = toLine({ type: 'inheritance', journal });
    for (const { socket, silentSweeps } of this.#heirs(withThreads)) {
      if (silentSweeps < SILENT_SWEEPS) exchangeNow(socket, line, INHERITED);
    }
    return { text: journal, isOnDisk: false };
  }

  /** Called when the journal's file is gone, or a replay of it would not give the present state. */
  rewriteSoon(): void {
    if (this.#rewriteWaits) return;
    this.#rewriteWaits = true;
    this.#queue(this.#rewrite());
  }

  close(): void {
    this.work.finishAll();
    this.#closed = true;
    this.#cancelSweep?.();
    this.#journal.close();
    for (const { socket, asked } of this.#connections) {
      socket.destroy();
      for (const { answered } of asked.values()) answered();
    }
  }

  #queue(work: SlicedWork): void {
    if (!this.#closed) this.work.add(work);
  }

  #heirs(withThreads: boolean): Connection[] {
    return [...this.#connections].filter(
      ({ id }) => id && id !== this.place.id && !(withThreads && isOfThisProcess(id)) && isLive(id),
    );
  }

  *#replay(text: string): SlicedWork {
    const { hub, taken, changes, unwritten } = yield* readJournal(text);
    this.#predecessor = hub;
    this.#taken = taken;
    for (const change of inOrderOfReplay(changes)) {
      if (change === unwritten?.change) yield* this.#applyAndWrite(change, unwritten.writes);
      else yield* this.state.apply(change, true);
      yield;
    }
  }

  *#applyAndWrite(change: Change, skipped: number): SlicedWork<unknown> {
    if (change.type !== 'close') return yield* this.state.apply(change, false);
    this.#writes = { made: 0, skipped };
    const snapshot = yield* this.state.apply(change, false);
    this.#journal.append({ writes: 'all' });
    return snapshot;
  }

  *#rewrite(): SlicedWork {
    this.#rewriteWaits = false;
    yield* this.#journal.rewrite(() => this.#copy((entry) => this.#journal.append(entry)));
  }

  *#copy(emit: (entry: JournalEntry) => void): SlicedWork {
    emit({ hub: this.place.id });
    for (const [from, seq] of this.#taken) emit({ from, seq });
    yield* this.state.copy((change) => emit({ change }));
  }

  *#greet({ socket }: Connection): SlicedWork {
    yield* this.state.greet((notice) => socket.write(toLine(notice)));
    socket.write(toLine({ type: 'welcome' }));
  }

  *#receive(line: string, connection?: Connection): SlicedWork {
    const { from, seq, update } = fromLine<Envelope>(line) ?? {};
    if (!from || !seq || !update) return;
    if (connection && connection.id === undefined) {
      // A member that has gone left these updates in a file too, which may be taken and forgotten.
      if (connection.refused || !this.place.has(from)) {
        connection.refused = true;
        connection.socket.destroy();
        return;
      }
      connection.id = from;
    }
    if (seq > (this.#taken.get(from) ?? 0)) {
      this.#taken.set(from, seq);
      if (update.type === 'collected') {
        if (connection) this.#answered(connection, update.round, update.state);
      } else if (PASSING.has(update.type)) {
        this.#journal.append({ from, seq });
        yield* this.state.take(update as Passing);
      } else {
        yield* this.commit(update as Change, from, seq);
      }
    }
    connection?.socket.write(toLine({ type: 'ack', seq }));
  }

  #answered(connection: Connection, round: number, state: MemberState): void {
    connection.state = { ...state, foreign: state.foreign ?? connection.state?.foreign };
    connection.asked.get(round)?.answered();
    connection.asked.delete(round);
  }

  *#disconnect(connection: Connection): SlicedWork {
    yield* this.#takeLeftovers();
    this.#connections.delete(connection);
    for (const { answered } of connection.asked.values()) answered();
  }

  *#takeLeftovers(): SlicedWork {
    for (const id of this.#closed ? [] : this.place.leavers()) {
      const path = this.place.leftBy(id);
      const text = ignoringErrors(() => readFileSync(path, 'utf8'));
      // One that cannot be read now is tried again at the next sweep.
      if (text === undefined) continue;
      for (const line of text.split('\n')) yield* this.#receive(line);
      remove(path);
    }
  }

  #sweepNow(): void {
    this.#cancelSweep = systemClock.schedule(() => this.#sweepNow(), SWEEP_MS);
    for (const connection of this.#connections) {
      connection.silentSweeps++;
      const blocked = connection.socket.writableLength > 0;
      connection.blockedSweeps = blocked ? connection.blockedSweeps + 1 : 0;
      // It connects again when it wakes, and sends again what was not confirmed.
      if (connection.blockedSweeps > MAX_BLOCKED_SWEEPS) connection.socket.destroy();
    }
    this.#queue(this.#sweep());
  }

  *#sweep(): SlicedWork {
    if (this.#journal.needsRewrite) yield* this.#rewrite();
    // Looked up before the leftovers are taken, as a member leaves those before it goes.
    const present = new Set<string | undefined>(this.place.members());
    yield* this.#takeLeftovers();
    for (const { id } of this.#connections) present.add(id);
    for (const id of this.place.leavers()) present.add(id);
    for (const id of this.#missed) if (!present.has(id)) this.#taken.delete(id);
    this.#missed = new Set([...this.#taken.keys()].filter((id) => !present.has(id)));
    this.place.sweep();
  }
}
