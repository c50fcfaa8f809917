// PostgreSQL, MariaDB, Redis and MongoDB on loopback, each in a temporary folder.
// Start one in `beforeAll`, and return its `stop` from there.
import { execFile, execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import { chownSync, existsSync, mkdtempSync, readdirSync, rmSync } from 'node:fs';
import { tmpdir, userInfo } from 'node:os';
import { delimiter, join } from 'node:path';
import { promisify } from 'node:util';
import { freePort } from '../../test/support/ports.ts';

const HOST = '127.0.0.1';
const run = promisify(execFile);

export const findProgram = (name, ...folders) =>
  [...folders, ...`${process.env.PATH}`.split(delimiter), '/usr/sbin']
    .map((folder) => join(folder, name))
    .find(existsSync);

function programPath(name, ...folders) {
  const path = findProgram(name, ...folders);
  if (!path) throw new Error(`${name} is not installed`);
  return path;
}

const newFolder = () => mkdtempSync(join(tmpdir(), 's4j-db-'));

/** Starts a server and waits until it prints that it is ready. Gives the function that ends it. */
async function serve(program, args, { ready, signal = 'SIGKILL', ...options }) {
  const child = spawn(program, args, { stdio: ['ignore', 'pipe', 'pipe'], ...options });
  const closed = once(child, 'close');
  const kill = () => child.kill(signal);
  process.once('exit', kill);
  await new Promise((resolve, reject) => {
    let output = '';
    for (const stream of [child.stdout, child.stderr]) {
      stream.on('data', (text) => {
        output = (output + text).slice(-10_000);
        if (ready.test(output)) resolve();
      });
    }
    closed.then(() => reject(new Error(`${program} ended:\n${output}`)), reject);
  });
  return async () => {
    process.off('exit', kill);
    kill();
    await closed;
    rmSync(options.cwd, { recursive: true, force: true, maxRetries: 3 });
  };
}

/** Gives `{ url, port, stop }`. The user and the database are `postgres`, with no password. */
export async function startPostgres() {
  const root = '/usr/lib/postgresql';
  const bins = existsSync(root) ? readdirSync(root).map((each) => join(root, each, 'bin')) : [];
  const options = { cwd: newFolder() };
  // PostgreSQL refuses to run as root.
  if (process.getuid() === 0) {
    options.uid = Number(execFileSync('id', ['-u', 'nobody']));
    options.gid = Number(execFileSync('id', ['-g', 'nobody']));
    chownSync(options.cwd, options.uid, options.gid);
  }
  const setup = '-D data -U postgres -A trust -E UTF8 --no-locale --no-sync';
  await run(programPath('initdb', ...bins), setup.split(' '), options);
  const port = await freePort();
  const args = ['-D', 'data', '-F', '-h', HOST, '-p', `${port}`, '-k', ''];
  const stop = await serve(programPath('postgres', ...bins), args, {
    ...options,
    ready: /ready to accept connections/,
    // Unlike SIGKILL, this also ends its child processes and frees its shared memory.
    signal: 'SIGQUIT',
  });
  return { url: `postgres://postgres@${HOST}:${port}/postgres`, port, stop };
}

/** Gives `{ url, port, stop }`. The user is `root`, with no password, and the database `test`. */
export async function startMariaDb() {
  const cwd = newFolder();
  const shared = [
    '--no-defaults',
    `--datadir=${cwd}/data`,
    `--user=${userInfo().username}`,
    '--innodb-log-file-size=4M',
    '--innodb-flush-log-at-trx-commit=0',
    '--innodb-flush-method=nosync',
    '--debug-no-sync',
  ];
  await run(programPath('mariadb-install-db'), [
    ...shared,
    '--auth-root-authentication-method=normal',
    '--skip-name-resolve',
  ]);
  const port = await freePort();
  const args = [...shared, `--bind-address=${HOST}`, `--port=${port}`, `--socket=${cwd}/socket`];
  const stop = await serve(programPath('mariadbd'), args, { cwd, ready: /ready for connections/ });
  return { url: `mysql://root@${HOST}:${port}/test`, port, stop };
}

/** Gives `{ url, port, stop }`. */
export async function startRedis() {
  const port = await freePort();
  const args = ['--bind', HOST, '--port', `${port}`, '--save', ''];
  const stop = await serve(programPath('redis-server'), args, {
    cwd: newFolder(),
    ready: /Ready to accept connections/,
  });
  return { url: `redis://${HOST}:${port}`, port, stop };
}

/** Gives `{ url, port, stop }`. The database is `shop`. */
export async function startMongoDb() {
  const port = await freePort();
  const args = ['--dbpath', '.', '--bind_ip', HOST, '--port', `${port}`, '--nounixsocket'];
  const stop = await serve(programPath('mongod'), args, {
    cwd: newFolder(),
    ready: /Waiting for connections/,
  });
  return { url: `mongodb://${HOST}:${port}/shop`, port, stop };
}
