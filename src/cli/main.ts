#!/usr/bin/env node
import { Command } from 'commander';
import { addBenchCommand } from './bench.js';
import { addCheckCommand } from './check.js';
import { addCompareCommand, addReportCommand } from './file-commands.js';
import { addSetCommand, addSlowCommand, addTopCommand } from './live-commands.js';
import { addRunCommand } from './run.js';
import { printNote } from './terminal.js';
import { addWhyCommand } from './why-command.js';

const { version } = require('../../package.json') as { version: string };

const HELP = `
Examples:
  speed4j run -- npm start             time an unchanged app
  speed4j why                          name what makes that app slow
  speed4j top                          see what is slow in the app that runs here
  speed4j report logs/periods.jsonl    sum up saved periods
  speed4j compare --help               the options and examples of a command`;

const program = new Command('speed4j')
  .description('Latency metrics for Node.js services')
  .version(version)
  .showSuggestionAfterError()
  // Wrong use must not look like a regression, which is 1. The commands inherit this.
  .exitOverride(({ exitCode }) => process.exit(exitCode && 2))
  .addHelpText('after', HELP);

addRunCommand(program);
addWhyCommand(program);
addTopCommand(program);
addSlowCommand(program);
addSetCommand(program);
addReportCommand(program);
addCompareCommand(program);
addCheckCommand(program);
addBenchCommand(program);

// A reader such as `head` may close the pipe before the output ends.
process.stdout.on('error', (error: NodeJS.ErrnoException) => {
  if (error.code !== 'EPIPE') console.error(`speed4j: ${error.message}`);
  process.exit(error.code === 'EPIPE' ? process.exitCode : 2);
});

program.parseAsync().catch((error: unknown) => {
  printNote(error instanceof Error ? error.message : String(error));
  process.exitCode = 2;
});
