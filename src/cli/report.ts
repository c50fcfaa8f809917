import { statSync, writeFileSync } from 'node:fs';
import { dirname } from 'node:path';
import { makeFolders } from '../host/folders.js';
import { reasonOf } from '../host/warn.js';
import { inputOf } from '../read/file-chunks.js';
import { splitPaths } from '../read/history-folders.js';
import { readFiles } from '../read/read-files.js';
import { formatOfFile, type ReportFormat } from '../report/formats.js';
import { filterOf, render } from '../report/render.js';
import { percentilesOf } from '../report/table.js';
import { type FileFlags, filterOptions, type RangeFlags } from './flags.js';
import { printNote } from './terminal.js';

/** The flags of `speed4j report`. */
export interface ReportFlags extends FileFlags, RangeFlags {
  percentiles?: number[];
  format?: ReportFormat;
  json?: boolean;
  output?: string;
}

const DEFAULT_PERCENTILES = [50, 95, 99];

/** Runs `speed4j report`. */
export async function report(files: string[], flags: ReportFlags): Promise<void> {
  const { output, percentiles = DEFAULT_PERCENTILES } = flags;
  if (output !== undefined) refuseToOverwrite(output, files);
  const filter = filterOf(filterOptions(flags));
  const { snapshots, notes } = await readFiles(files, { ...flags, percentiles, filter });

  const filled = snapshots.filter(({ tags }) => tags.length > 0);
  if (filled.length === 0) notes.push('no tag with timings passes the filters');
  const hasOthers = (saved: string): boolean => saved !== '' && saved !== `${percentiles}`;
  if (flags.percentiles && filled.some((each) => hasOthers(`${percentilesOf(each)}`))) {
    notes.push('a JSON snapshot has only the percentiles that it was saved with');
  }
  const format = flags.json ? 'json' : (flags.format ?? formatOfFile(output));
  const text = [...render(filled.length > 0 ? filled : snapshots, { format }, notes)].join('');
  if (output === undefined) process.stdout.write(text);
  else save(output, text);
  for (const note of notes) printNote(note);
}

function refuseToOverwrite(output: string, files: string[]): void {
  if (!statSync(output, { throwIfNoEntry: false })?.isFile()) return;
  const { identity, name } = inputOf(output);
  const isInput = (file: string): boolean => inputOf(file).identity === identity;
  if (splitPaths([output]).histories.length > 0 || splitPaths(files).files.some(isInput)) {
    throw new Error(`--output would overwrite ${name}, which is one of the files to read`);
  }
}

function save(path: string, text: string): void {
  try {
    makeFolders(dirname(path));
    writeFileSync(path, text);
  } catch (error) {
    throw new Error(`cannot write ${path}: ${reasonOf(error)}`);
  }
}
