import { spawn } from 'node:child_process';
import { existsSync } from 'node:fs';
import { constants } from 'node:os';
import { join } from 'node:path';
import { currentAgent, StopWatchFactory } from '../agent/factory.js';
import { shownPath } from '../config/file.js';
import { serverKeys } from '../config/schema.js';
import { findConfigFile } from '../config/sources.js';
import { RUN_VARIABLE, runFolder } from '../host/run-variable.js';
import { pause } from '../host/timers.js';
import { TAG_PATTERN } from '../instrument/http/request-tags.js';
import { newRunFolder } from '../merge/transport/group.js';
import { isLoopback } from '../server/access.js';
import { SignalRelay } from './run-signals.js';
import { printNote } from './terminal.js';

/** How a process ended. */
type Ending = number | NodeJS.Signals;

/** A shell's statuses for a command that it cannot run, and cannot find. */
const CANNOT_RUN = 126;
const NOT_FOUND = 127;
/** How long a signal that this process sends itself gets to end it. */
const RAISE_MS = 200;

/**
 * Runs a command with `speed4j/register` in each of its Node.js processes, and ends as it ends.
 * This process is their hub, so the numbers outlast them and a stuck app's dashboard answers.
 */
export async function runApp(command: string[], port: number | undefined): Promise<void> {
  const file = findConfigFile();
  if (file) process.env.SPEED4J_CONFIG = file;
  process.env[RUN_VARIABLE] = newRunFolder();
  await serve(file, port);
  const ending = await runToEnd(command);
  await StopWatchFactory.shutdown();
  await endAs(ending);
}

async function serve(file: string | undefined, port: number | undefined): Promise<void> {
  const agent = currentAgent();
  const usual = serverKeys.port.fallback;
  if (port === undefined && !process.env.SPEED4J_PORT) agent.serving.allowAnotherPort();
  agent.serving.whenSettled((url) => {
    if (!url) return;
    const { server } = agent.store.agent();
    const moved = server?.port === usual && !url.endsWith(`:${usual}`);
    printNote(`${moved ? `port ${usual} is taken, so ` : ''}the dashboard is at ${url}`);
    if (!server || isLoopback(server.host) || server.adminToken) return;
    const setting = file ? 'server.adminToken' : 'SPEED4J_ADMIN_TOKEN';
    printNote(`off loopback the dashboard shows nothing without a token; set ${setting}`);
  });
  StopWatchFactory.getInstance({ name: 'http', ...(port !== undefined && { server: { port } }) });
  agent.suggest('http', { tagPattern: TAG_PATTERN });
  const { enabled, server } = agent.store.agent();
  if (!enabled) return;
  if (!existsSync(runFolder()!)) {
    // Merging is off, or has failed. Each process reports by itself, and the app needs the port for that.
    await StopWatchFactory.shutdown();
    if (port !== undefined) process.env.SPEED4J_PORT = `${port}`;
    return;
  }
  if (file && !server) {
    printNote(`${shownPath(file)} has no server, so there is no dashboard; --port turns it on`);
  }
  // The app starts when the hub is ready for it.
  await agent.app();
  await StopWatchFactory.serverUrl();
}

async function runToEnd([program = '', ...args]: string[]): Promise<Ending> {
  const env = withRegister(process.env);
  const relay = new SignalRelay();
  const child = spawn(program, args, { env, stdio: 'inherit', shell: needsShell(program) });
  relay.passTo(child);
  const ending = await new Promise<Ending>((resolve) => {
    child.on('exit', (code, signal) => resolve(signal ?? code ?? 0));
    child.on('error', ({ code }: NodeJS.ErrnoException) => {
      if (child.pid !== undefined) return;
      printNote(`cannot run ${program}: ${code === 'ENOENT' ? 'there is no such command' : code}`);
      resolve(code === 'ENOENT' ? NOT_FOUND : CANNOT_RUN);
    });
  });
  await relay.close();
  return ending;
}

function withRegister(env: NodeJS.ProcessEnv): NodeJS.ProcessEnv {
  const register = join(__dirname, '..', 'register.js');
  return {
    ...env,
    // Unlike `--import`, this leaves a CommonJS app on the CommonJS loader.
    NODE_OPTIONS: `--require ${JSON.stringify(register)} ${env.NODE_OPTIONS ?? ''}`.trim(),
    // Bun reads a variable of its own, in which a path cannot have spaces.
    ...(!/\s/.test(register) && {
      BUN_OPTIONS: `--preload=${register} ${env.BUN_OPTIONS ?? ''}`.trim(),
    }),
  };
}

/** On Windows, `npm` and the commands that it installs are batch files. */
function needsShell(program: string): boolean {
  return process.platform === 'win32' && !/(^node|\.exe)$/i.test(program);
}

async function endAs(ending: Ending): Promise<void> {
  if (typeof ending === 'number') process.exit(ending);
  // SIGUSR1 would start the inspector.
  if (ending !== 'SIGUSR1') process.kill(process.pid, ending);
  // A container's first process is not ended by its own signal, and Node.js ignores SIGPIPE.
  await pause(RAISE_MS);
  process.exit(128 + constants.signals[ending]);
}
