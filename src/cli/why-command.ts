import type { Command } from 'commander';
import { integer } from '../config/quantities.js';
import { addRangeFlags, addServerFlags, parserOf } from './flags.js';
import type { WhyFlags } from './why.js';

const HELP = `
It groups slow timings by their first cause, and ranks the groups by the time that they lost.
Without an argument it asks the app that runs here. For a running app, a range needs history.

Examples:
  speed4j why
  speed4j why http://web1:9464 --logger http --from 2h
  speed4j why logs/slow.log* --json | jq '.findings[0]'
  speed4j why .speed4j --from 2026-12-21T10:00Z --to 2026-12-21T11:00Z`;

/** Adds `speed4j why`. */
export function addWhyCommand(program: Command): void {
  const command = program
    .command('why')
    .description('name what makes an app slow, the costliest cause first')
    .usage('[options] [URL | FILE...]')
    .argument('[SOURCE...]', "the app's speed4j server, or slow logs and history folders")
    .option('--top <n>', 'how many findings to print; JSON has all', parserOf(integer(1, 1e6)), 10);
  addServerFlags(addRangeFlags(command), 'print the findings as JSON')
    .addHelpText('after', HELP)
    .action((sources: string[], flags: WhyFlags) =>
      (require('./why.js') as typeof import('./why.js')).why(sources, flags),
    );
}
