import type { SlicedWork } from '../../host/work-queue.js';
import { loggerKey, ROLL_UP_SPANS_MS, type StoredFile, windowStart } from './file-names.js';
import type { HistoryFolder } from './folder.js';
import { rollUp } from './roll-up.js';

/** A window is rolled up this long after its end, when its last period and entries have come. */
export const ROLL_UP_AFTER_MS = 65_000;
/** A file is removed when its start is older than `keep`, so none may cover more of it than this. */
const MAX_SHARE_OF_KEEP = 1 / 4;

/**
 * Removes what is older than `keep`, of the loggers that `expires` picks, and rolls up one logger's
 * finished windows. It gives the time at which there is more to do, and throws as `fs` does.
 */
export function* upkeep(
  folder: HistoryFolder,
  logger: string,
  now: number,
  expires: (loggerKey: string) => boolean,
): SlicedWork<number> {
  const { catalogue, keepMs } = folder;
  yield* catalogue.refresh();
  const mine = catalogue.files.filter((file) => expires(file.logger));
  yield* folder.remove(mine.filter(({ start }) => start < now - keepMs));
  yield* folder.makeRoom(0);
  const oldest = mine.reduce(
    (least, file) => (catalogue.has(file) ? Math.min(least, file.start) : least),
    Infinity,
  );
  let next = oldest + keepMs + 1;

  for (const spanMs of ROLL_UP_SPANS_MS.filter((each) => each <= keepMs * MAX_SHARE_OF_KEEP)) {
    const windows = new Map<string, StoredFile[]>();
    for (const { file } of yield* catalogue.trees({ logger: loggerKey(logger) })) {
      const start = windowStart(file.start, spanMs);
      const dueAt = start + spanMs + ROLL_UP_AFTER_MS;
      const isRolledUp = file.logs !== undefined && file.spanMs >= spanMs;
      if (isRolledUp || start < now - keepMs) continue;
      const key = `${file.series} ${start}`;
      if (dueAt > now) next = Math.min(next, dueAt);
      else windows.set(key, [...(windows.get(key) ?? []), file]);
    }
    for (const files of windows.values()) {
      // Making room for one roll-up may have removed the sources of the next.
      const sources = files.filter((file) => catalogue.has(file) && !catalogue.holderOf(file));
      if (sources.length > 0) yield* rollUp(folder, logger, sources, spanMs);
      if (sources.some((file) => !catalogue.holderOf(file))) {
        next = Math.min(next, now + ROLL_UP_AFTER_MS);
      }
    }
  }
  return next;
}
