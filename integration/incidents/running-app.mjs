import { spawn } from 'node:child_process';
import { randomBytes } from 'node:crypto';
import { once } from 'node:events';
import { existsSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { Agent, request } from 'node:http';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { createInterface } from 'node:readline';
import { setTimeout as sleep } from 'node:timers/promises';
import { fileURLToPath } from 'node:url';

const pathOf = (file) => fileURLToPath(new URL(file, import.meta.url));

/** Starts an app through `speed4j run`, with steady traffic on its `background` routes. */
export async function startApp({ file, stacks, background }, env) {
  const cwd = mkdtempSync(join(tmpdir(), 's4j-incidents-'));
  const log = join(cwd, 'slow.log');
  const slowLog = { output: log, format: 'json', alwaysMs: 150, hungAfter: '3s', stacks };
  const quiet = { mode: 'quiet', period: '1h' };
  const loggers = { http: { ...quiet, slowLog }, db: quiet, steps: quiet };
  writeFileSync(join(cwd, 'speed4j.yaml'), JSON.stringify({ server: { port: 0 }, loggers }));
  const command = ['run', '--', process.execPath, '--expose-gc', pathOf(`apps/${file}`)];
  const child = spawn(process.execPath, [pathOf('../../dist/cli/main.js'), ...command], {
    cwd: pathOf('.'),
    env: { ...process.env, ...env, SPEED4J_CONFIG: join(cwd, 'speed4j.yaml') },
    stdio: ['ignore', 'pipe', 'inherit'],
  });
  const closed = once(child, 'close');
  process.once('exit', () => child.kill());
  const [line] = await Promise.race([once(createInterface(child.stdout), 'line'), closed]);
  const [, port, pid] = /^listening (\d+) (\d+)$/.exec(line) ?? [];
  if (!port) throw new Error(`${file} did not start`);

  const agent = new Agent({ keepAlive: true });
  /** Makes a request with a trace id, by which its entry is found. `send` and `read` set its pace. */
  const visit = async (path, { id = randomBytes(16).toString('hex'), send, read } = {}) => {
    const headers = { traceparent: `00-${id}-${'1'.repeat(16)}-01` };
    const method = send ? 'POST' : 'GET';
    const sent = request({ host: '127.0.0.1', port, path, method, headers, agent });
    const [[answer]] = await Promise.all([once(sent, 'response'), send?.(sent) ?? sent.end()]);
    await read?.();
    await once(answer.resume(), 'end');
  };

  let isOpen = true;
  const traffic = background.map(async (path) => {
    for (; isOpen; await sleep(10 + Math.random() * 20)) await visit(path);
  });
  return {
    pid: Number(pid),
    visit,
    entries: () =>
      (existsSync(log) ? readFileSync(log, 'utf8') : '').split('\n').slice(0, -1).map(JSON.parse),
    async stop() {
      isOpen = false;
      await Promise.all(traffic);
      agent.destroy();
      child.kill();
      await closed;
      const entries = this.entries();
      rmSync(cwd, { recursive: true });
      return entries;
    },
  };
}
