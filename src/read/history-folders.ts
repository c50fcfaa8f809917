import { statSync } from 'node:fs';
import { basename, dirname, resolve } from 'node:path';
import { finish } from '../host/work-queue.js';
import { Catalogue } from '../store/history/catalogue.js';
import { chooseFiles } from '../store/history/choose-files.js';
import {
  ALL_TIME,
  loggerKey,
  parseFileName,
  type Range,
  type Series,
} from '../store/history/file-names.js';
import { linesOf, newerVersion, parseLine } from '../store/history/lines.js';
import { HistoryQueries } from '../store/history/queries.js';
import { printable } from '../text/escape.js';
import { problemOf } from './file-chunks.js';
import { historyRecords } from './json-records.js';
import type { FileRecord } from './records.js';

/** What is wanted of a history. */
export interface HistoryChoice extends Range {
  logger: string | undefined;
  series: Series;
  /** The finest files that are left, where otherwise the fewest are read. */
  finest: boolean;
}

/** The histories among some paths, and the other paths. */
export function splitPaths(paths: readonly string[]): { histories: Catalogue[]; files: string[] } {
  const histories = new Map<string, Catalogue>();
  const files: string[] = [];
  for (const path of paths) {
    try {
      // A shell's `.speed4j/*` names roll-ups beside their parts, which must not both count.
      const file = parseFileName(basename(path));
      const stats = path === '-' ? undefined : statSync(path);
      if (!stats || (!file && !stats.isDirectory())) throw new Error('it is no history');
      const folder = file ? dirname(path) : path;
      const { dev, ino } = statSync(folder, { bigint: true });
      const identity = ino ? `${dev}:${ino}` : resolve(folder);
      const catalogue = histories.get(identity) ?? new Catalogue(folder);
      if (file) catalogue.measure(file);
      else finish(catalogue.refresh());
      if (!file && catalogue.files.length === 0 && !catalogue.newerVersion)
        throw new Error('it is no history');
      histories.set(identity, catalogue);
    } catch {
      // Reading it as a file tells what is wrong with it.
      files.push(path);
    }
  }
  return { histories: [...histories.values()], files };
}

/** Hands over a history's records, and gives the places of its torn lines: the first in each file. */
export function readHistory(
  catalogue: Catalogue,
  { logger, series, finest, ...range }: HistoryChoice,
  take: (record: FileRecord) => void,
): string[] {
  if (catalogue.newerVersion) {
    throw new Error(
      `${printable(catalogue.folder)}: ${newerVersion(catalogue.newerVersion).message}`,
    );
  }
  const all = finish(catalogue.trees({ series }));
  const key = logger === undefined ? undefined : loggerKey(logger);
  const own = all.filter(({ file }) => file.logger === key);
  const trees = own.length > 0 ? own : all;
  const chosen = chooseFiles(trees, range, finest ? 0 : Infinity);
  const torn: string[] = [];
  // With nothing in the range, the rest lets a message say what there is.
  for (const file of chosen.length > 0 ? chosen : chooseFiles(trees, ALL_TIME)) {
    const path = catalogue.pathOf(file);
    let isTorn = false;
    try {
      for (const text of linesOf(path)) {
        if (text.trim() === '') continue;
        const line = parseLine(text);
        for (const record of line ? historyRecords(line) : []) take(record);
        isTorn ||= !line;
      }
    } catch (error) {
      throw new Error(`${printable(path)}: ${problemOf(error)}`);
    }
    if (isTorn) torn.push(printable(path));
  }
  return torn;
}

/** When the app that wrote a history last started, or undefined where a path is no history. */
export async function lastRestart(path: string): Promise<number | undefined> {
  const [catalogue] = splitPaths([path]).histories;
  const times: number[] = [];
  for (const logger of new Set(catalogue?.files.map((file) => file.logger))) {
    const restarts = await new HistoryQueries(logger, async () => catalogue!).restarts(ALL_TIME);
    times.push(...restarts.filter(({ takeover }) => !takeover).map(({ time }) => time));
  }
  return times.length > 0 ? times.reduce((a, b) => Math.max(a, b)) : undefined;
}
