import { formatOfFile, type ReportFormat } from '../report/formats.js';
import { checkFormat } from './formats/format-run.js';
import type { ParamGrid } from './options.js';
import type { RunOptions } from './run-options.js';
import { checkOptions, invalid } from './settings.js';

/** The flags of `speed4j bench`, as the command line gives them. */
export interface Flags {
  include?: string[];
  exclude?: string[];
  list?: boolean;
  failFast?: boolean;
  param?: string[];
  mode?: string[];
  profile?: string[];
  profileDir?: string;
  nodeFlag?: string[];
  format?: string;
  output?: string;
  compare?: string;
  maxRegression?: number;
  progress: boolean;
  /** The rest have the names of measuring options. */
  [option: string]: unknown;
}

const FLAG_NAMES: Record<string, string> = { profilers: '--profile', nodeFlags: '--node-flag' };

const flagOf = (option: string): string =>
  FLAG_NAMES[option] ?? `--${option.replace(/[A-Z]/g, (letter) => `-${letter.toLowerCase()}`)}`;

const splitLists = (lists: string[] | undefined): string[] | undefined =>
  lists?.flatMap((list) => list.split(',')).map((item) => item.trim());

const asNumber = (value: unknown): unknown =>
  typeof value === 'string' && /^-?\d+(\.\d+)?$/.test(value) ? Number(value) : value;

function gridOf(assignments: string[] = []): ParamGrid {
  const grid = new Map<string, string[]>();
  for (const assignment of assignments) {
    const [, name, values] = /^([^=]+)=(.*)$/s.exec(assignment) ?? [];
    if (name === undefined) throw invalid('--param', assignment, 'like size=10,1000');
    grid.set(name, [...new Set([...(grid.get(name) ?? []), ...splitLists([values!])!])]);
  }
  return Object.fromEntries(grid);
}

/** The format that the flags name, or that the output file's name implies. */
export function formatOf({ format, output }: Flags): ReportFormat {
  if (format !== undefined) return checkFormat(format, '--format');
  return formatOfFile(output);
}

/** Turns flags into the options of a run. An error names the flag. */
export function runOptionsOf(files: string[], flags: Flags): RunOptions {
  const { include, exclude, failFast, param, profileDir, compare, maxRegression, ...others } =
    flags;
  const { list, format, output, progress, mode, profile, nodeFlag, ...plain } = others;
  if (compare === undefined && maxRegression !== undefined) {
    throw new Error('--max-regression needs --compare FILE');
  }
  const measureOptions = {
    ...Object.fromEntries(Object.entries(plain).map(([key, value]) => [key, asNumber(value)])),
    mode: splitLists(mode),
    profilers: splitLists(profile),
    nodeFlags: nodeFlag,
  };
  return {
    ...checkOptions(measureOptions, flagOf),
    files,
    include,
    exclude,
    failFast,
    params: gridOf(param),
    profileDir,
    compare,
  };
}
