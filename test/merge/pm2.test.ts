import { execFileSync } from 'node:child_process';
import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { folderWith, ROOT } from '../support/folders';
import { scrape } from '../support/loggers';
import { freePort } from '../support/ports';
import { runNode } from '../support/processes';
import { appWith, COUNT, sampleAt } from './app';

const PM2 = join(ROOT, 'node_modules/pm2/bin/pm2');

test("PM2's cluster mode counts every request once, through a reload and a kill", async () => {
  const app = appWith();
  const port = await freePort();
  const env = {
    ...app.env,
    PORT: String(port),
    // A daemon of the test's own, which does not look for updates.
    PM2_HOME: folderWith({ touch: '' }),
    PM2_DISABLE_VERSION_CHECK: 'true',
    PM2_DISCRETE_MODE: 'true',
    PM2_NO_INTERACTION: 'true',
  };
  const pm2 = async (...args) => {
    expect(await runNode([PM2, ...args], { cwd: app.folder, env })).toMatchObject({ code: 0 });
  };
  onTestFinished(() => {
    execFileSync(process.execPath, [PM2, 'kill'], { env: { ...process.env, ...env } });
  });
  const started = () => readdirSync(app.folder).filter((name) => name.startsWith('up.')).length;
  const request = async (times) => {
    const answers = [];
    for (let i = 0; i < times; i++) {
      answers.push(await (await fetch(`http://127.0.0.1:${port}`)).json());
    }
    return answers;
  };

  await pm2('start', 'service.cjs', '-i', '3');
  await expect.poll(started).toBe(3);
  const answers = await request(30);
  const { url } = answers[0];
  expect(new Set(answers.map(({ pid }) => pid)).size).toBe(3);
  await expect.poll(() => scrape(url)).toMatchObject({ [COUNT]: 30, speed4j_processes: 3 });

  await pm2('reload', 'service');
  await expect.poll(() => sampleAt(url, 'speed4j_processes')).toBe(3);
  const [{ pid }] = await request(30);
  await expect.poll(() => sampleAt(url)).toBe(60);

  process.kill(pid, 'SIGKILL');
  await expect.poll(started).toBe(7);
  await request(30);
  await expect.poll(() => scrape(url)).toMatchObject({ [COUNT]: 90, speed4j_processes: 3 });

  await pm2('delete', 'service');
  expect(app.leftInTmp().filter((name) => name.startsWith('speed4j'))).toEqual([]);
  await pm2('start', 'service.cjs', '-i', '2');
  await expect.poll(started).toBe(9);
  const [fresh] = await request(4);
  await expect.poll(() => sampleAt(fresh.url)).toBe(4);
}, 180_000);
