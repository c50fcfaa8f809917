import { readFileSync, realpathSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { basename, dirname, join } from 'node:path';
import { isMainThread, threadId } from 'node:worker_threads';
import { isRunCommand, runFolder } from '../../host/run-variable.js';
import { startOf } from './liveness.js';

/** The processes and threads that act as one agent. */
export interface Group {
  /** Where they meet. */
  readonly folder: string;
  /**
   * `member`: joins at once. `owner`: a main thread that may or may not start workers, and joins
   * when one has made the folder. `owned`: joins at once, and expects its owner to serve.
   */
  readonly role: 'member' | 'owner' | 'owned';
  /** Whether a run lasts as long as the primary process, and not only as long as some member. */
  readonly anchored: boolean;
  /** Withdraws what this process tells its workers. */
  close(): void;
}

/** How slow entries and labels name this process or thread. */
export const PROCESS_NAME = isMainThread ? `${process.pid}` : `${process.pid}.${threadId}`;

/** Workers and threads inherit it: `pid of the setter:pid of the primary:hash of the file`. */
const VARIABLE = 'SPEED4J_GROUP';
/** Changes with the messages or the files, so that unlike releases never meet. */
const PROTOCOL = 2;
/** The path of a socket may have about 100 bytes. */
const MAX_TMP_LENGTH = 30;

const RUN_HASH = hashOf(`${PROTOCOL}:run`);

/** The folder for this process and all below it, for `speed4j run`. It touches nothing on disk. */
export function newRunFolder(): string {
  return `${folderFor(RUN_HASH)}.${process.pid}.${startOf(process.pid)}`;
}

/** The group of the `speed4j run` that this process is or belongs to, if that is of this release. */
export function runGroup(): Group | undefined {
  const folder = runFolder();
  if (!folder || !basename(folder).startsWith(`${RUN_HASH}.`)) return undefined;
  return { folder, role: isRunCommand() ? 'member' : 'owned', anchored: true, close(): void {} };
}

/** The group of those that read this configuration file. It touches nothing on disk. */
export function groupOf(configPath: string, merge: 'auto' | true): Group {
  // Only the folder is resolved: Kubernetes swaps the file's own link with each change.
  const file = join(realpathSync(dirname(configPath)), basename(configPath));
  const hash = hashOf(`${PROTOCOL}:${tmpdir()}:${file}`);
  const base = folderFor(hash);
  if (merge === true) return { folder: base, role: 'member', anchored: false, close(): void {} };

  const before = process.env[VARIABLE];
  const [setter, primary, setterHash] = (before ?? '').split(':');
  const setHere = !isMainThread && Number(setter) === process.pid;
  const anchor = setHere ? Number(primary) : isClusterWorker() ? process.ppid : process.pid;
  const isOwner = isMainThread && anchor === process.pid;
  const hasOwner = Number(setter) === anchor && setterHash === hash;
  if (isMainThread) process.env[VARIABLE] = `${process.pid}:${anchor}:${hash}`;
  return {
    folder: `${base}.${anchor}.${startOf(anchor)}`,
    role: isOwner ? 'owner' : hasOwner ? 'owned' : 'member',
    // PM2's daemon is the primary, and outlives the app.
    anchored: anchor === process.pid || process.env.pm_id === undefined,
    close(): void {
      if (before === undefined) delete process.env[VARIABLE];
      else process.env[VARIABLE] = before;
    },
  };
}

function folderFor(hash: string): string {
  const temporary = tmpdir().length > MAX_TMP_LENGTH ? '/tmp' : tmpdir();
  return join(temporary, `speed4j-${process.geteuid?.() ?? 0}`, hash);
}

function isClusterWorker(): boolean {
  if (isMainThread) return 'send' in process && require('node:cluster').isWorker;
  // Node.js takes its mark out of `process.env` before a thread can look.
  try {
    return readFileSync('/proc/self/environ', 'latin1').includes('NODE_UNIQUE_ID=');
  } catch {
    return false;
  }
}

/** Two rounds of FNV-1a: enough to tell one user's files apart, without loading `node:crypto`. */
function hashOf(text: string): string {
  const round = (seed: number): string => {
    let hash = seed;
    for (const byte of Buffer.from(text)) hash = Math.imul(hash ^ byte, 0x01000193);
    return (hash >>> 0).toString(36);
  };
  return round(0x811c9dc5) + round(0x9e3779b9);
}
