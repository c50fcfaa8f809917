import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { expect, test } from 'vitest';
import { projectWith, ROOT } from '../support/folders';
import { freePort } from '../support/ports';
import { CLI, runNode, start, startNode } from '../support/processes';

const PAGES = [
  'README.md',
  ...readdirSync(join(ROOT, 'docs')).map((name) => `docs/${name}`),
].filter((name) => name.endsWith('.md'));
const read = (page) => readFileSync(join(ROOT, page), 'utf8');

function samplesOf(page, ...languages) {
  const text = read(page);
  return [...text.matchAll(/^```(\w*)\n(.*?)^```/gms)]
    .filter(([, language]) => languages.includes(language))
    .map(({ 2: code, index }) => ({
      code,
      name: `${page.replaceAll('/', '-')}-line-${text.slice(0, index).split('\n').length}`,
    }));
}

test('the code samples type-check', async () => {
  const samples = PAGES.flatMap((page) => samplesOf(page, 'js', 'ts'));
  expect(samples.length).toBeGreaterThan(20);
  const compilerOptions = { strict: true, noImplicitAny: false, noEmit: true, skipLibCheck: true };
  const cwd = projectWith(
    {
      ...Object.fromEntries(samples.map(({ name, code }) => [`${name}.mts`, `${code}export {};`])),
      'names.d.ts': read('test/docs/names.d.ts'),
      'tsconfig.json': JSON.stringify({
        compilerOptions: {
          ...compilerOptions,
          target: 'esnext',
          module: 'nodenext',
          types: ['node'],
        },
      }),
    },
    ['@types', '@opentelemetry', 'express', 'fastify', 'pg', 'pino', 'prom-client'],
  );
  const tsc = join(ROOT, 'node_modules/typescript/bin/tsc');
  expect(await runNode([tsc], { cwd })).toMatchObject({ code: 0, stdout: '' });
});

test.each(PAGES)('the settings and the links in %s are right', async (page) => {
  const ours = samplesOf(page, 'yaml').filter(({ code }) =>
    /^(loggers|server|defaults):/m.test(code),
  );
  for (const { code } of ours) {
    const cwd = projectWith({ 'speed4j.yaml': code });
    expect(await runNode([CLI, 'check', '--strict'], { cwd })).toMatchObject({ code: 0 });
  }
  const anchorOf = (title) =>
    title
      .toLowerCase()
      .replace(/[^\w\- ]/g, '')
      .replaceAll(' ', '-');
  const prose = read(page).replace(/^```.*?^```/gms, '');
  const broken = [...prose.matchAll(/\]\((?!https?:)([^)#]*)(?:#([^)]*))?\)/g)].filter(
    ([, path, anchor]) => {
      const target = path ? join(dirname(page), path) : page;
      if (!existsSync(join(ROOT, target))) return true;
      const titles = () =>
        [...read(target).matchAll(/^#+ (.*)/gm)].map(([, title]) => anchorOf(title));
      return anchor !== undefined && !titles().includes(anchor);
    },
  );
  expect(broken.map(([link]) => link)).toEqual([]);
});

test("the README's first sample prints a table like the one that it shows", async () => {
  const [{ code }] = samplesOf('README.md', 'js');
  const { stdout, stderr } = await runNode(['app.mjs'], { cwd: projectWith({ 'app.mjs': code }) });
  const shape = (text) => text.replace(/[+-]?[\d.]+/g, '0').replace(/ +/g, ' ');
  expect(shape(stdout)).toBe(shape(samplesOf('README.md', 'text').at(-1).code));
  expect(stderr).toBe('');
});

test("the README's settings, register line and curl line work on an unchanged app", async () => {
  const port = await freePort();
  const onPort = (text) => text.replaceAll('9464', port);
  const commands = samplesOf('README.md', 'sh').map(({ code }) => onPort(code.trim()));
  const cwd = projectWith(
    {
      'speed4j.yaml': onPort(samplesOf('README.md', 'yaml')[0].code),
      'app.js': `const server = require('express')()
        .get('/users/:id', (req, res) => setTimeout(() => res.end(), req.query.ms))
        .listen(0, '127.0.0.1', () => console.log('port', server.address().port));`,
    },
    ['express'],
  );
  const app = startNode(
    commands
      .find((line) => line.startsWith('node '))
      .split(' ')
      .slice(1),
    { cwd },
  );
  const [, appPort] = await app.printed(/port \D*(?:33m)?(\d+)/);
  await fetch(`http://127.0.0.1:${appPort}/users/7`);
  const metrics = async () => (await fetch(`http://127.0.0.1:${port}/metrics`)).text();
  await expect.poll(metrics).toMatch('tag="GET /users/:id 200"');

  // No period has closed yet, and the first slow request must be in the log all the same.
  await fetch(`http://127.0.0.1:${appPort}/users/8?ms=600`);
  const slowLog = join(cwd, 'logs/slow.log');
  await expect
    .poll(() => existsSync(slowLog) && readFileSync(slowLog, 'utf8'))
    .toMatch(/"\/users\/8".* cause=/);

  const curl = await start('sh', ['-c', commands.find((line) => line.startsWith('curl '))]).ended;
  expect(JSON.parse(curl.stdout).settings.slowLog.percentile).toBe(99.9);
});
