import type { Command } from 'commander';
import { duration, integer } from '../config/quantities.js';
import { addServerFlags, addTagFlags, parserOf, type ServerFlags } from './flags.js';
import type { SlowFlags } from './slow.js';
import type { TopFlags } from './top.js';

const URL_HELP =
  "the app's speed4j server (default: the configuration file's, else 127.0.0.1:9464)";

const TOP_HELP = `
Keys: left and right pick the column to sort by, up, down, page up and page down scroll,
tab shows the next logger, t switches between the last period and the totals, q quits.
In a pipe it prints one table for each logger and ends.

Examples:
  speed4j top
  speed4j top http://web1:9464 --logger http --sort p99 --include 'GET *'
  speed4j top --totals --json | jq '.tags[0]'`;

const SLOW_HELP = `
It prints the latest entries, then each new one, and waits for an app that restarts.

Examples:
  speed4j slow
  speed4j slow http://web1:9464 --logger http --include 'POST *'
  speed4j slow --json | jq -r .traceId
  speed4j slow --no-follow --lines 100 | speed4j report -`;

const SET_HELP = `
Keys are those of the configuration file, and null unsets one. All changes apply, or none.
Outputs, paths and hosts cannot be changed here. With several loggers, --logger is needed.

Examples:
  speed4j set slowLog.percentile=99.9
  speed4j set --logger http period=10s percentiles=50,95,99
  speed4j set http://web1:9464 --logger db enabled=false`;

/** Adds `speed4j top`. */
export function addTopCommand(program: Command): void {
  const interval = (text: string): number => parserOf(duration(100, 3_600_000))(text).ms;
  const command = program
    .command('top')
    .description('show a live table of a running app')
    .argument('[URL]', URL_HELP)
    .option('--sort <column>', 'tag, count, rate, avg, max, time, slow or p95 and such', 'time')
    .option('--totals', 'show everything since the start, not the last period')
    .option('--interval <time>', 'the time between two updates (default: 1s)', interval)
    .option('--once', 'print the table and end');
  addServerFlags(addTagFlags(command), 'print one snapshot for each logger as JSON, and end')
    .addHelpText('after', TOP_HELP)
    .action((url: string | undefined, flags: TopFlags) =>
      (require('./top.js') as typeof import('./top.js')).top(url, flags),
    );
}

/** Adds `speed4j slow`. */
export function addSlowCommand(program: Command): void {
  const command = program
    .command('slow')
    .description('follow the slow log of a running app')
    .argument('[URL]', URL_HELP)
    .option('-n, --lines <n>', 'how many earlier entries to print', parserOf(integer(0, 1e6)), 10)
    .option('--no-follow', 'print the earlier entries and end');
  addServerFlags(addTagFlags(command), 'print each entry as one line of JSON')
    .addHelpText('after', SLOW_HELP)
    .action((url: string | undefined, flags: SlowFlags) =>
      (require('./slow.js') as typeof import('./slow.js')).slow(url, flags),
    );
}

/** Adds `speed4j set`. */
export function addSetCommand(program: Command): void {
  const command = program
    .command('set')
    .description("change a logger's settings in a running app")
    .usage('[options] [URL] <KEY=VALUE...>')
    .argument('<KEY=VALUE...>', `the changes, which may follow the URL of ${URL_HELP}`);
  addServerFlags(command, 'print the old and new values as JSON')
    .addHelpText('after', SET_HELP)
    .action((words: string[], flags: ServerFlags) =>
      (require('./set.js') as typeof import('./set.js')).set(words, flags),
    );
}
