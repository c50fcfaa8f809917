import fs from 'node:fs';
import { createServer, type Server, type Socket } from 'node:net';
import { basename, dirname, join } from 'node:path';
import {
  ignoringErrors,
  list,
  listOrThrow,
  makePrivate,
  remove,
  removeFolder,
  unlessMissing,
} from './files.js';
import type { Group } from './group.js';
import { isAlive, startOf } from './liveness.js';
import { isLive, isOfThisProcess, newId, runOf } from './member-ids.js';

// A group's folder holds, for the run numbered R:
//   R-PID-START-X.sock   each member's socket, for as long as it is a member
//   R-PID-START-X.left   what a member that has ended could not hand over
//   R.hub.N              a link to the socket of the Nth member that served; the highest counts
//   R.journal            what the hub has taken in, for the next hub
const SOCKET = '.sock';

/** One member's place in its group's private folder. */
export class MeetingPlace {
  readonly id: string;
  readonly #run: number;
  #folder: string;
  #server: Server | undefined;
  /** The path of this member's latest claim to serve. */
  #claim: string | undefined;
  /** The folder's last listing, for a process that has no descriptor free to list it again. */
  #listed: string[] = [];

  /** Enters the run that is going on, or begins one. Throws if the folder cannot be used. */
  constructor(
    private readonly group: Group,
    private readonly onConnection: (socket: Socket) => void,
  ) {
    this.#folder = group.folder;
    const names = listOrThrow(group.folder);
    const latest = Math.max(0, ...names.map(runOf));
    const goesOn = names.some((name) => runOf(name) === latest && isLiveSocket(name));
    // Those that start together come to the same number, whichever of them looks first.
    this.#run = group.anchored ? 1 : goesOn ? latest : latest + 1;
    this.id = newId(this.#run);
    this.#listen();
  }

  get journalPath(): string {
    return join(this.#folder, `${this.#run}.journal`);
  }

  /** The journal's bytes, which are none if it is missing. Throws if it cannot be read. */
  journal(): Buffer {
    return unlessMissing(() => fs.readFileSync(this.journalPath)) ?? Buffer.alloc(0);
  }

  /** Whether a member's socket is there. */
  has(id: string): boolean {
    return fs.existsSync(this.#path(`${id}.sock`));
  }

  /** Puts the socket back if someone removed the folder, and says whether it had to. */
  repair(): boolean {
    if (this.has(this.id)) return false;
    this.#listen();
    return true;
  }

  /** Keeps cleaners of old temporary files away. */
  touch(): void {
    const now = new Date();
    for (const name of ['.', ...list(this.#folder)]) {
      ignoringErrors(() => fs.lutimesSync(this.#path(name), now, now));
    }
  }

  /** The latest claim to serve; its number is 0 if there is none. Throws if that is unknown. */
  hub(): { number: number; path: string } {
    const prefix = `${this.#run}.hub.`;
    const claims = listOrThrow(this.#folder).filter((name) => name.startsWith(prefix));
    const number = Math.max(0, ...claims.map((name) => Number(name.slice(prefix.length))));
    return { number, path: this.#path(prefix + number) };
  }

  /** The id of the member that has the latest claim. */
  claimant(): string | undefined {
    return ignoringErrors(() => basename(fs.readlinkSync(this.hub().path), SOCKET));
  }

  /** Whether this member's claim is in place. Whoever claims after it removes it. */
  hasClaim(): boolean {
    const claim = this.#claim;
    if (claim === undefined) return false;
    return ignoringErrors(() => basename(fs.readlinkSync(claim), SOCKET)) === this.id;
  }

  /** Whether this run was begun in an emptied folder, to which the real one has come back. */
  isOvertaken(): boolean {
    if (this.group.anchored) return false;
    return list(this.#folder).some((name) => runOf(name) > this.#run && isLiveSocket(name));
  }

  /** Claims to serve after the hub with this number. Of those who try, exactly one succeeds. */
  claimAfter(number: number): boolean {
    const link = (n: number): string => this.#path(`${this.#run}.hub.${n}`);
    try {
      // The permission model of Node.js 20 refuses a link to a relative path.
      fs.symlinkSync(this.#path(`${this.id}.sock`), link(number + 1));
    } catch {
      return false;
    }
    // A slow member may have taken a number that others had used and cleared away.
    const won = ignoringErrors(() => this.hub().number) === number + 1;
    remove(link(won ? number : number + 1));
    if (won) this.#claim = link(number + 1);
    return won;
  }

  /** The ids of this run's live members. */
  members(): string[] {
    return this.#idsOf('.sock', isLiveSocket);
  }

  /** The ids of the members that have ended and left something. */
  leavers(): string[] {
    return this.#idsOf('.left', () => true);
  }

  leftBy(id: string): string {
    return this.#path(`${id}.left`);
  }

  /** Leaves the lines that no hub has confirmed. Throws if they cannot be written. */
  leaveBehind(lines: string): void {
    const path = this.leftBy(this.id);
    try {
      fs.writeFileSync(`${path}.new`, lines, { mode: 0o600 });
      fs.renameSync(`${path}.new`, path);
    } catch (error) {
      remove(`${path}.new`);
      throw error;
    }
  }

  /** Removes what dead members, earlier runs and ended groups have left behind. */
  sweep(): void {
    const names = list(this.#folder);
    const liveRuns = new Set(names.filter(isLiveSocket).map(runOf)).add(this.#run);
    for (const name of names) {
      const dead = name.endsWith(SOCKET) ? !isLiveSocket(name) : !liveRuns.has(runOf(name));
      if (dead) remove(this.#path(name));
    }
    const parent = dirname(this.#folder);
    for (const group of list(parent).filter((name) => name !== basename(this.#folder))) {
      const [, pid, start = '0'] = group.split('.');
      if (pid && isAlive(Number(pid), start)) continue;
      const files = list(join(parent, group));
      if (!files.some(isLiveSocket)) removeFolder(join(parent, group), files);
    }
  }

  /**
   * Leaves. The last to leave gets true, and the folder to itself. `withThreads` says that this
   * process's other members end now too.
   */
  leave(options: { withThreads: boolean; mayBeLast: boolean }): boolean {
    this.#server?.close();
    // Each takes its socket away before it looks, so of those who leave together one sees none.
    const stays = (id: string): boolean => !options.withThreads || !isOfThisProcess(id);
    if (!options.mayBeLast || this.members().some(stays)) return false;
    const hash = basename(this.#folder).split('.')[0];
    const own = join(dirname(this.#folder), `${hash}-end.${process.pid}.${startOf(process.pid)}`);
    try {
      fs.renameSync(this.#folder, own);
    } catch {
      return false;
    }
    this.#folder = own;
    return true;
  }

  /** For the last to leave: keeps the folder for a replacement, if a primary lives to start one. */
  keepForNext(): boolean {
    const { folder, anchored } = this.group;
    const [, pid, start = '0'] = basename(folder).split('.');
    if (!anchored || Number(pid) === process.pid || !isAlive(Number(pid), start)) return false;
    try {
      fs.renameSync(this.#folder, folder);
      return true;
    } catch {
      return false;
    }
  }

  /** For the last to leave. */
  removeAll(): void {
    removeFolder(this.#folder, list(this.#folder));
    ignoringErrors(() => fs.rmdirSync(dirname(this.#folder)));
  }

  #path(name: string): string {
    return join(this.#folder, name);
  }

  #idsOf(ending: string, wanted: (name: string) => boolean): string[] {
    this.#listed = ignoringErrors(() => listOrThrow(this.#folder)) ?? this.#listed;
    return this.#listed
      .filter((name) => runOf(name) === this.#run && name.endsWith(ending) && wanted(name))
      .map((name) => name.slice(0, -ending.length));
  }

  #listen(): void {
    const path = this.#path(`${this.id}.sock`);
    this.#server?.close();
    // The last member of another group may remove an empty folder between two of these steps.
    for (let triesLeft = 3; ; triesLeft--) {
      try {
        makePrivate(dirname(this.#folder));
        makePrivate(this.#folder);
        this.#server = createServer((socket) => this.onConnection(socket.unref()));
        this.#server.on('error', () => {}).listen({ path, exclusive: true });
        this.#server.unref();
        fs.chmodSync(path, 0o600);
        return;
      } catch (error) {
        if (triesLeft === 0) throw error;
      }
    }
  }
}

function isLiveSocket(name: string): boolean {
  return name.endsWith(SOCKET) && isLive(basename(name, SOCKET));
}
