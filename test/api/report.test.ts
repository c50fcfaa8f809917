import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import Fastify from 'fastify';
import { expect, test } from 'vitest';
import { METRICS } from '../../dist/export/metric-data.js';
import { addAdminRoutes } from '../../dist/server/admin-routes.js';
import { ROOT } from '../support/folders';
import { CLI, runNode } from '../support/processes';
import { surfaceOf } from './declarations';

const json = (path) => JSON.parse(readFileSync(join(ROOT, path), 'utf8'));

function entryPoints() {
  const entries = Object.entries(json('package.json').exports).filter(([, path]) =>
    path.endsWith('.js'),
  );
  return entries.map(([name, path]) => {
    // The settings have a section of their own, and other entry points only refer to these classes.
    const opaque = ['Options', ...(name === '.' ? [] : ['StopWatch', 'Clock'])];
    return [join('speed4j', name), surfaceOf(join(ROOT, path.replace(/js$/, 'd.ts')), opaque)];
  });
}

async function settings() {
  const { agentKeys, loggerKeys } = await import('../../dist/config/schema.js');
  const lines = (keys, prefix) =>
    Object.entries(keys).flatMap(([name, key]) =>
      key.keys
        ? lines(key.keys, `${prefix}${name}.`)
        : `${prefix}${name}: ${JSON.stringify(key.shape)} = ${JSON.stringify(key.fallback) ?? 'none'}`,
    );
  return [...lines(agentKeys, ''), ...lines(loggerKeys, 'loggers.*.')].join('\n');
}

async function flags() {
  const help = async (...args) => (await runNode([CLI, ...args, '--help'])).stdout;
  const commands = (await help())
    .split('Commands:')[1]
    .split('\n\n')[0]
    .match(/(?<=^ {2})\w+/gm);
  const lines = [];
  for (const command of commands.filter((name) => name !== 'help')) {
    const text = await help(command);
    lines.push(text.match(/^Usage: (.*)/)[1], ...text.match(/^ {2}-.*?(?= {2}|$)/gm));
  }
  return lines.join('\n');
}

async function adminRoutes() {
  const server = Fastify({ exposeHeadRoutes: false });
  const routes = [];
  server.addHook('onRoute', ({ method, url }) => routes.push(`${method} ${url}`));
  addAdminRoutes(server, async () => ({}));
  await server.ready();
  return routes.filter((route) => !route.includes('/dashboard')).join('\n');
}

test('the public surface is as the report says', async () => {
  const sections = [
    ...entryPoints(),
    ['Settings', await settings()],
    ['Command line', await flags()],
    ['Admin routes', await adminRoutes()],
    ['Metrics', METRICS.map(({ name, type }) => `${name} ${type}`).join('\n')],
  ];
  const report = sections.map(([title, text]) => `## ${title}\n\n${text}\n`).join('\n');
  await expect(report).toMatchFileSnapshot('report.txt');
});
