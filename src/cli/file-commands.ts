import { type Command, InvalidArgumentError, Option } from 'commander';
import { ascending, integer, milliseconds, percentile } from '../config/quantities.js';
import type { Metric } from '../report/comparison.js';
import { REPORT_FORMATS } from '../report/formats.js';
import type { CompareFlags } from './compare.js';
import { addFileFlags, addRangeFlags, parsePercent, parserOf, parseTime } from './flags.js';
import type { ReportFlags } from './report.js';

const PERCENTILE = percentile({ above: 0, max: 100 });

const REPORT_HELP = `
It reads history folders, the files of periodLog, totalsFile and hdrLog, other HdrHistogram
interval logs, the lines of an each logger, slow logs and single JSON snapshots, gzipped or not.
A time is a date, a date and time (local, unless it has a zone), or a duration before now.
A period counts if it starts in the range.

Examples:
  speed4j report .speed4j --from 12h
  speed4j report logs/periods.jsonl*
  speed4j report host-*/periods.jsonl --from 2026-12-21T10:00Z --to 2026-12-21T11:00Z
  speed4j report logs/periods.jsonl --from 2h --include 'GET *' --output report.html
  ssh web1 cat logs/slow.log | speed4j report - --json
  speed4j report latency.hlog --hdr-unit us --percentiles 50,99,99.99`;

const COMPARE_HELP = `
Each side is a file that "speed4j report" reads, or the JSON that it prints; - is standard input.
The exit status is 1 if a tag is slower by more than --max-regression, and 2 for a wrong file.

Examples:
  speed4j compare before.jsonl after.jsonl
  speed4j compare .speed4j --at restart --from 24h
  speed4j compare baseline.json periods.jsonl --metric p99 --max-regression 10% --min-count 100
  speed4j report host-*/periods.jsonl --json | speed4j compare baseline.json - --json`;

/** Adds `speed4j report`. */
export function addReportCommand(program: Command): void {
  const command = program
    .command('report')
    .description('merge saved periods or logs into one report')
    .argument('<FILE...>', 'files or history folders from any number of hosts; - is standard input')
    .option('--percentiles <list>', '(default: 50,95,99)', parserOf(ascending(PERCENTILE, 100)))
    .addOption(
      new Option('--format <format>', "by default table, or by --output's ending").choices(
        REPORT_FORMATS,
      ),
    )
    .addOption(new Option('--json', 'the same as --format json').conflicts('format'))
    .option('-o, --output <file>', 'write the report to a file');
  addFileFlags(addRangeFlags(command))
    .addHelpText('after', REPORT_HELP)
    .action((files: string[], flags: ReportFlags) =>
      (require('./report.js') as typeof import('./report.js')).report(files, flags),
    );
}

/** Adds `speed4j compare`. */
export function addCompareCommand(program: Command): void {
  const command = program
    .command('compare')
    .description('show the change for each tag between two runs')
    .argument('<BEFORE>', 'the baseline')
    .argument('[AFTER]', 'the run to judge; with --at, it is BEFORE unless given')
    .option(
      '--at <time>',
      "compare before and after this time, or a history's last 'restart'",
      parseAt,
    )
    .option('--metric <metric>', 'avg, min, max or a percentile', parseMetric, 95)
    .option('--max-regression <percent>', 'exit with 1 if a tag is slower by more', parsePercent)
    .option('--min-count <n>', 'judge no tag with fewer timings', parserOf(integer(1, 1e15)), 1)
    .option('--min-change <ms>', 'ignore smaller changes', parserOf(milliseconds({ min: 0 })), 0)
    .option('--json', 'print the changes as JSON');
  addFileFlags(addRangeFlags(command))
    .addHelpText('after', COMPARE_HELP)
    .action((before: string, after: string | undefined, flags: CompareFlags) =>
      (require('./compare.js') as typeof import('./compare.js')).compare(before, after, flags),
    );
}

function parseAt(text: string): CompareFlags['at'] {
  return text === 'restart' ? text : parseTime(text);
}

function parseMetric(text: string): Metric {
  if (text === 'avg' || text === 'min' || text === 'max') return text;
  if (/\d/.test(text)) return parserOf(PERCENTILE)(text);
  throw new InvalidArgumentError('(it must be avg, min, max or a percentile such as p99)');
}
