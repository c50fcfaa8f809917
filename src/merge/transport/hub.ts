import { readFileSync } from 'node:fs';
import type { Socket } from 'node:net';
import type { Snapshot } from '../../aggregate/snapshot.js';
import { systemClock } from '../../host/clock.js';
import { type SlicedWork, WorkQueue } from '../../host/work-queue.js';
import type { WriteOnce } from '../../host/write-once.js';
import { fromLine, toLine } from './channel.js';
import { type Connection, Connections } from './connections.js';
import { ignoringErrors, remove } from './files.js';
import {
  type Inheritance,
  inOrderOfReplay,
  Journal,
  type JournalEntry,
  readJournal,
} from './journal.js';
import type { MeetingPlace } from './meeting-place.js';
import type { Change, Envelope, MemberState, Notice, Passing } from './messages.js';

/**
 * How a change comes to be applied. `replayed`: an earlier hub has written its outputs. `resumed`:
 * an earlier hub was killed while it wrote them.
 */
export type Turn = 'new' | 'replayed' | 'resumed';

/** The app's state, which a hub keeps up to date. */
export interface HubState {
  /** The close of a period gives its snapshot. */
  apply(change: Change, turn: Turn): SlicedWork<Snapshot | undefined>;
  take(passing: Passing): SlicedWork;
  /** Emits the changes that make the present state from nothing. */
  copy(emit: (change: Change) => void): SlicedWork;
  /** Tells a member that has just connected what it needs. */
  greet(tell: (notice: Notice) => void): SlicedWork;
}

const SWEEP_MS = 1000;
/** What dead processes have left does no harm, and looking for it is most of an idle hub's work. */
const CLEAR_EVERY_SWEEPS = 60;
const PASSING = new Set(['lines', 'slow', 'suppressed', 'configure', 'agent']);

/** The serving member's side: it takes each update exactly once, in one order, through the journal. */
export class Hub {
  /** Everything that reads or changes the state in more than one step goes through here. */
  readonly work = new WorkQueue(systemClock);
  readonly #journal: Journal;
  readonly #connections: Connections;
  /** By member, the last update that was taken. */
  #taken = new Map<string, number>();
  /** The members that the last sweep did not find. One may be putting back a deleted socket. */
  #missed = new Set<string>();
  /** The writes for the period that is being closed: how many were made, and how many to skip. */
  #writes = { made: 0, skipped: 0 };
  #predecessor: string | undefined;
  #cancelSweep: (() => void) | undefined;
  #sweepsUntilClearing = 0;
  #rewriteWaits = false;
  #closed = false;

  constructor(
    private readonly place: MeetingPlace,
    private readonly state: HubState,
  ) {
    this.#connections = new Connections(place.id);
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
    return this.#connections.states;
  }

  /** Takes a member's connection. */
  accept(socket: Socket): void {
    const connection = this.#connections.add(socket, (line) => {
      this.#queue(this.#receive(line, connection));
    });
    socket.on('close', () => {
      this.#queue(this.#disconnect(connection));
    });
    this.#queue(this.#greet(connection));
  }

  /** Journals and applies a change. To be run through `work`. */
  *commit(change: Change, from?: string, seq?: number): SlicedWork<Snapshot | undefined> {
    this.#journal.append({ from, seq, change });
    return yield* this.#applyAndWrite(change);
  }

  /** Journals a change that the state has in it already. To be called from within `work`. */
  note(change: Change): void {
    this.#journal.append({ change });
  }

  broadcast(notice: Notice): void {
    this.#connections.broadcast(notice);
  }

  /** Resolves when every member that is not stuck has handed over what it has. */
  async collect(foreign: boolean): Promise<void> {
    await this.#connections.collect(foreign);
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
    return this.#connections.heirs(withThreads).length > 0;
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
    this.#connections.bequeath(journal, withThreads);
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
    this.#connections.close();
  }

  #queue(work: SlicedWork): void {
    if (!this.#closed) this.work.add(work);
  }

  *#replay(text: string): SlicedWork {
    const { hub, taken, changes, unwritten } = yield* readJournal(text);
    this.#predecessor = hub;
    this.#taken = taken;
    for (const change of inOrderOfReplay(changes)) {
      if (change === unwritten?.change) yield* this.#applyAndWrite(change, unwritten.writes);
      else yield* this.state.apply(change, 'replayed');
      yield;
    }
  }

  /** `done` is the number of the writes for a close that the hub before this one has made. */
  *#applyAndWrite(change: Change, done?: number): SlicedWork<Snapshot | undefined> {
    if (change.type !== 'close') return yield* this.state.apply(change, 'new');
    this.#writes = { made: 0, skipped: done ?? 0 };
    const snapshot = yield* this.state.apply(change, done === undefined ? 'new' : 'resumed');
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
        if (connection) this.#connections.answered(connection, update.round, update.state);
      } else if (PASSING.has(update.type)) {
        this.#journal.append({ from, seq });
        yield* this.state.take(update as Passing);
      } else {
        yield* this.commit(update as Change, from, seq);
      }
    }
    connection?.socket.write(toLine({ type: 'ack', seq }));
  }

  *#disconnect(connection: Connection): SlicedWork {
    yield* this.#takeLeftovers();
    this.#connections.remove(connection);
    this.#sweepsUntilClearing = 0;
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
    this.#connections.sweep();
    this.#queue(this.#sweep());
  }

  *#sweep(): SlicedWork {
    if (this.#journal.needsRewrite) yield* this.#rewrite();
    const connected = new Set(this.#connections.ids);
    let absent = [...this.#taken.keys()].filter((id) => !connected.has(id));
    // Looked up before the leftovers are taken, as a member leaves those before it goes.
    const members = absent.length > 0 ? this.place.members() : [];
    yield* this.#takeLeftovers();
    if (absent.length > 0) {
      const present = new Set([...members, ...this.#connections.ids, ...this.place.leavers()]);
      absent = absent.filter((id) => !present.has(id));
    }
    for (const id of absent) if (this.#missed.has(id)) this.#taken.delete(id);
    this.#missed = new Set(absent);
    if (this.#sweepsUntilClearing-- > 0) return;
    this.#sweepsUntilClearing = CLEAR_EVERY_SWEEPS;
    this.place.sweep();
  }
}
