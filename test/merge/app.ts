import { cpSync, existsSync, readdirSync, readFileSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { onTestFinished } from 'vitest';
import { folderWith, projectWith, ROOT } from '../support/folders';
import { scrape } from '../support/loggers';
import { start } from '../support/processes';

export const COUNT = 'speed4j_duration_seconds_count{logger="http",tag="a"}';

const fixture = (name) => readFileSync(join(import.meta.dirname, 'fixtures', name));

/** An app's folder with a configuration file, and a temporary folder of its own. */
export function appWith(options = {}) {
  const { top = '', logger = '', period = '1h', port = 0, ulimit = '', installed } = options;
  const config = `${top}
server: { port: ${port} }
loggers:
  http:
    period: ${period}
    percentiles: [95, 99.9]
    ${logger}
`;
  const files = { 'speed4j.yaml': config };
  for (const name of readdirSync(join(import.meta.dirname, 'fixtures')))
    files[name] = fixture(name);
  const folder = projectWith(files, ['prom-client', 'signal-exit']);
  if (installed) install(folder);
  const tmp = folderWith();
  return {
    folder,
    tmp,
    ulimit,
    env: { TMPDIR: tmp },
    read: (name) =>
      existsSync(join(folder, name)) ? readFileSync(join(folder, name), 'utf8') : '',
    leftInTmp: () => readdirSync(tmp, { recursive: true }),
    /** The path of the first file or folder in the temporary folder whose name matches. */
    inTmp(pattern) {
      return join(tmp, this.leftInTmp().find((name) => pattern.test(name)) ?? 'none');
    },
  };
}

/** Puts copies in the place of links, so that removing node_modules takes the files away. */
function install(folder) {
  const modules = join(folder, 'node_modules');
  rmSync(modules, { recursive: true });
  const copy = (from, to) => cpSync(join(ROOT, from), join(modules, to), { recursive: true });
  for (const name of ['dist', 'package.json']) copy(name, `speed4j/${name}`);
  for (const name of ['yaml', 'prom-client', 'tdigest', 'bintrees', '@opentelemetry/api']) {
    copy(`node_modules/${name}`, name);
  }
}

/** Starts a script of the fixtures, and gives the way to send it orders. */
export function launch(app, script = 'primary.cjs') {
  const limited = app.ulimit ? ['sh', '-c', `ulimit ${app.ulimit}; exec "$@"`, 'sh'] : [];
  const [program, ...args] = [...limited, process.execPath, script];
  const run = start(program, args, {
    cwd: app.folder,
    env: app.env,
    stdio: ['ignore', 'pipe', 'pipe', 'ipc'],
  });
  const waiting = new Map();
  const answerTo = (id) => new Promise((resolve) => waiting.set(id, resolve));
  run.child.on('message', ({ id, result }) => waiting.get(id)?.(result));
  let orders = 0;
  const send = (message) => {
    const id = ++orders;
    run.child.send({ id, ...message });
    return answerTo(id);
  };
  const member = async (order) => {
    const to = await send({ order });
    const tell = (order, given) => send({ to, order, ...given });
    const exited = answerTo(`exit ${to}`);
    const pid = await tell('pid');
    let ended = order !== 'fork';
    exited.then(() => {
      ended = true;
    });
    // A stopped worker would not notice the end of its primary.
    onTestFinished(
      () => void (ended || run.child.exitCode !== null || process.kill(pid, 'SIGKILL')),
    );
    return { tell, pid, exited };
  };
  return Object.assign(run, {
    tell: (order, given) => send({ order, ...given }),
    fork: () => member('fork'),
    thread: () => member('thread'),
    load: () => member('load'),
  });
}

/** A cluster with this many workers, all of which have joined. */
export async function clusterOf(size, options) {
  const app = appWith(options);
  const primary = launch(app);
  const workers = await Promise.all(Array.from({ length: size }, () => primary.fork()));
  const [url] = await Promise.all(workers.map((worker) => worker.tell('url')));
  return { app, primary, workers, url };
}

/** The worker that serves, and the others. */
export async function byRole(workers) {
  const serves = await Promise.all(workers.map((worker) => worker.tell('serves')));
  const hub = workers[serves.indexOf(true)];
  return { hub, others: workers.filter((worker) => worker !== hub) };
}

/** One sample, or undefined while nobody serves. */
export const sampleAt = (url, name = COUNT) =>
  scrape(url).then(
    (samples) => samples[name],
    () => undefined,
  );

export async function admin(url, method, path = '', body = undefined) {
  const response = await fetch(`${url}/admin/loggers/http${path}`, {
    method,
    body: body && JSON.stringify(body),
  });
  return response.json();
}
