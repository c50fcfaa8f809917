import { closeSync, constants, openSync, statSync } from 'node:fs';
import { type Clock, systemClock } from '../host/clock.js';
import { absolutePath } from '../host/folders.js';

const POLL_MS = 500;
/** A changed file must stay as it is for this long, so that its writer can finish. */
const SETTLE_MS = 250;
/** An empty or missing file is more often a save in progress than what was meant. */
const SETTLE_EMPTY_MS = 3000;
/** Failures to open a file that say nothing about the file itself. */
const PASSING_ERRORS = ['EMFILE', 'ENFILE', 'ENOMEM', 'EAGAIN'];

interface FileState {
  identity: string;
  isEmpty: boolean;
}

/**
 * Calls back after the file has changed and settled, until the returned function is called. It
 * polls the path, because a watch on the file is lost in a rename or a swap of symbolic links,
 * and network and container mounts send no events. A file that cannot be opened for now, as when
 * the process has no free descriptors, is reported once it can be.
 */
export function watchConfigFile(
  path: string,
  onChange: () => void,
  clock: Clock = systemClock,
): () => void {
  const absolute = absolutePath(path);
  let reported = stateOf(absolute).identity;
  let seen = reported;
  let steadyMs = 0;
  let cancel = clock.schedule(poll, POLL_MS);

  function poll(): void {
    const { identity, isEmpty } = stateOf(absolute);
    steadyMs = identity === seen ? steadyMs + SETTLE_MS : 0;
    seen = identity;
    const hasSettled = steadyMs >= (isEmpty ? SETTLE_EMPTY_MS : SETTLE_MS);
    const isDue = identity !== reported && hasSettled && !isBusy(absolute);
    if (isDue) reported = identity;
    // Scheduled first, so that the callback can stop the watch.
    cancel = clock.schedule(poll, identity === reported ? POLL_MS : SETTLE_MS);
    if (isDue) onChange();
  }

  return () => cancel();
}

function stateOf(path: string): FileState {
  try {
    const { dev, ino, size, mtimeMs, ctimeMs } = statSync(path);
    return { identity: [dev, ino, size, mtimeMs, ctimeMs].join(), isEmpty: size === 0 };
  } catch {
    return { identity: 'missing', isEmpty: true };
  }
}

function isBusy(path: string): boolean {
  try {
    closeSync(openSync(path, constants.O_RDONLY | (constants.O_NONBLOCK ?? 0)));
    return false;
  } catch (error) {
    return PASSING_ERRORS.includes(String((error as NodeJS.ErrnoException).code));
  }
}
