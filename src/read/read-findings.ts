import { Findings } from '../explain/findings.js';
import { type FileOptions, readRecords } from './read-files.js';
import type { FileRecord } from './records.js';

/** The findings of some files, and what a reader should know of them. */
export interface FindingsReading {
  findings: Findings;
  notes: string[];
}

/** Sums up the slow entries of files and history folders that start in a range. Any fault is an error of one line. */
export async function readFindings(
  paths: readonly string[],
  options: FileOptions = {},
): Promise<FindingsReading> {
  const { from = -Infinity, to = Infinity, logger } = options;
  const findings = new Findings();
  const take = (record: FileRecord): void => {
    if (record.start < from || record.start >= to) return;
    if (logger !== undefined && (record.logger ?? logger) !== logger) return;
    if (record.kind === 'findings') findings.merge(record.findings);
    else if ('suppressed' in record) findings.addSuppressed(record.suppressed);
    else if ('entry' in record && record.entry && !record.isSample) findings.add(record.entry);
  };
  const notes = await readRecords(paths, options, { series: 'slow', finest: false }, take);
  return { findings, notes };
}
