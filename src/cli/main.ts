#!/usr/bin/env node
import { Command } from 'commander';
import { addBenchCommand } from './bench.js';
import { addCheckCommand } from './check.js';

const { version } = require('../../package.json') as { version: string };

const program = new Command('speed4j')
  .description('Latency metrics for Node.js services')
  .version(version)
  .showSuggestionAfterError();

addCheckCommand(program);
addBenchCommand(program);

// A reader such as `head` may close the pipe before the output ends.
process.stdout.on('error', (error: NodeJS.ErrnoException) => {
  if (error.code !== 'EPIPE') console.error(`speed4j: ${error.message}`);
  process.exit(error.code === 'EPIPE' ? 0 : 2);
});

program.parseAsync().catch((error: unknown) => {
  console.error(`speed4j: ${error instanceof Error ? error.message : String(error)}`);
  process.exitCode = 2;
});
