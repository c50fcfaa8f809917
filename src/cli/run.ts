import { type Command, InvalidArgumentError } from 'commander';

const HELP = `
Every Node.js process that the command starts is timed, and all of them are one app.
Without a configuration file, the dashboard, /metrics, the slow log and history are on.
Standard input, output, signals and the exit status are the command's.

Examples:
  speed4j run -- npm start
  speed4j run --port 9000 -- node app.js`;

/** Adds `speed4j run`. */
export function addRunCommand(program: Command): void {
  program
    .enablePositionalOptions()
    .command('run')
    .description('run an unchanged app, and show what makes its requests slow')
    .usage('[options] -- COMMAND [ARGUMENTS...]')
    .argument('<COMMAND...>', 'the command that starts the app, with its arguments')
    .option('--port <port>', "the dashboard's port (default: 9464, or a free one)", parsePort)
    .passThroughOptions()
    .addHelpText('after', HELP)
    .action(async (command: string[], { port }: { port?: number }) => {
      const { runApp } = require('./run-app.js') as typeof import('./run-app.js');
      await runApp(command, port);
    });
}

function parsePort(text: string): number {
  if (/^\d{1,5}$/.test(text) && Number(text) <= 65_535) return Number(text);
  throw new InvalidArgumentError('It must be a whole number from 0 to 65535.');
}
