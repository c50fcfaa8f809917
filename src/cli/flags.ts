import { type Command, InvalidArgumentError, Option } from 'commander';
import { Invalid, type Kind } from '../config/fields.js';
import { moment } from '../config/moment.js';
import { number } from '../config/quantities.js';
import type { HdrUnit } from '../read/hdr-records.js';
import type { Kind as LineKind } from '../read/records.js';
import type { ReportOptions } from '../report/formats.js';

/** The flags that pick tags by pattern. */
export interface TagFlags {
  include?: string[];
  exclude?: string[];
}

/** The flags of the commands that read files. */
export interface FileFlags extends TagFlags {
  priority?: { pattern: string; priority: number }[];
  minPriority?: number;
  logger?: string;
  kind?: LineKind;
  hdrUnit?: HdrUnit;
  strict?: boolean;
  progress: boolean;
}

/** The flags that pick a range of time, in epoch milliseconds. */
export interface RangeFlags {
  from?: number;
  to?: number;
}

/** The flags of the commands that talk to a running app. */
export interface ServerFlags {
  logger?: string;
  token?: string;
  json?: boolean;
}

const LINE_KINDS: LineKind[] = ['period', 'totals', 'hdr', 'each', 'slow', 'snapshot', 'row'];

/** Reads a flag as the configuration file reads a value of this kind. */
export function parserOf<Value, Input>(
  kind: Pick<Kind<Value, Input>, 'read' | 'expects'>,
): (text: string) => Value {
  return (text: string): Value => {
    try {
      return kind.read(text);
    } catch (error) {
      if (!(error instanceof Invalid)) throw error;
      throw new InvalidArgumentError(`(${error.advice ?? `it must be ${kind.expects}`})`);
    }
  };
}

/** Gathers the values of a flag that may be repeated. */
export function collect(value: string, earlier: string[] = []): string[] {
  return [...earlier, value];
}

/** Reads `10` or `10%`. */
export function parsePercent(text: string): number {
  return parserOf(number({ min: 0 }))(text.replace(/%$/, ''));
}

/** Epoch milliseconds for a date, a date and time, or a duration before now. */
export function parseTime(text: string): number {
  return parserOf(moment)(text);
}

/** Adds `--from` and `--to`. */
export function addRangeFlags(command: Command): Command {
  return command
    .option('--from <time>', 'the start of the range', parseTime)
    .option('--to <time>', 'the end of the range', parseTime)
    .hook('preAction', () => {
      const { from = -Infinity, to = Infinity } = command.opts<RangeFlags>();
      if (from >= to) throw new Error('--from must be before --to');
    });
}

/** Adds `--include` and `--exclude`. */
export function addTagFlags(command: Command): Command {
  return command
    .option('--include <pattern>', 'only tags that match; * is any text (repeatable)', collect)
    .option('--exclude <pattern>', 'no tags that match (repeatable)', collect);
}

/** Adds the flags of `FileFlags`. */
export function addFileFlags(command: Command): Command {
  const units = ['ns', 'us', 'ms', 's'];
  return addTagFlags(command)
    .option('--priority <pattern=n>', 'the priority of tags that match (repeatable)', addPriority)
    .option('--min-priority <n>', 'no tags of a lower priority', parserOf(number()))
    .option('--logger <name>', 'only this logger; also names the lines that name none')
    .addOption(new Option('--kind <kind>', 'only lines of this kind').choices(LINE_KINDS))
    .addOption(new Option('--hdr-unit <unit>', 'for foreign HdrHistogram logs').choices(units))
    .option('--strict', 'fail on a line that is torn, unknown or perhaps a copy')
    .option('--no-progress', 'show no progress on large files');
}

/** Adds the flags of `ServerFlags`. */
export function addServerFlags(command: Command, json: string): Command {
  return command
    .option('--logger <name>', 'only this logger')
    .option('--token <token>', 'the admin token (default: $SPEED4J_ADMIN_TOKEN)')
    .option('--json', json);
}

/** The filter's part of some flags. */
export function filterOptions(flags: FileFlags): ReportOptions {
  const { include, exclude, priority: priorities, minPriority } = flags;
  return { include, exclude, priorities, minPriority };
}

function addPriority(text: string, before: FileFlags['priority'] = []): FileFlags['priority'] {
  const [, pattern, value] = /^(.+)=([^=]+)$/.exec(text) ?? [];
  if (!pattern) throw new InvalidArgumentError("(it must be like 'checkout:*=5')");
  return [...before, { pattern, priority: parserOf(number())(value!) }];
}
