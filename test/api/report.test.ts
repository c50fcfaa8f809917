import { readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { join } from 'node:path';
import { StopWatchFactory } from 'speed4j';
import { metricProducer } from 'speed4j/otel';
import { expect, test, vi } from 'vitest';
import { METRICS } from '../../dist/export/prometheus/metric-data.js';
import { ROOT } from '../support/folders';
import { testLogger } from '../support/loggers';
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

/** The routes that a server adds as it is made. */
async function routesOfServer() {
  const require = createRequire(import.meta.url);
  const { PlainRoutes } = require('../../dist/server/plain-routes.js');
  const { MetricsServer } = require('../../dist/server/metrics-server.js');
  const spies = ['get', 'post', 'patch'].map((name) => [
    name,
    vi.spyOn(PlainRoutes.prototype, name),
  ]);
  await new MetricsServer({ host: '127.0.0.1', port: 0 }, {}).close();
  return spies.flatMap(([name, spy]) =>
    spy.mock.calls.map(([path]) => `${name.toUpperCase()} ${path}`),
  );
}

/** The routes, and the names that a real server and the OpenTelemetry bridge give out. */
async function served() {
  const routes = await routesOfServer();
  const { factory } = testLogger({ server: { port: 0 }, slowLog: { alwaysMs: 0 } });
  factory.record('a', 1);
  const scrape = await (await fetch(`${await StopWatchFactory.serverUrl()}/metrics`)).text();
  const { resourceMetrics } = await metricProducer().collect();
  // The page's files and the routes that only it reads may change.
  const isPromised = (route) => !/\/dashboard|\./.test(route);
  const metrics = [
    ...METRICS.map(({ name, type }) => `${name} ${type}`),
    ...scrape.match(/(?<=^# TYPE )speed4j_.*/gm),
  ];
  const otel = resourceMetrics.scopeMetrics[0].metrics.map(({ descriptor }) => descriptor.name);
  return [
    ['Routes', routes.filter(isPromised).sort().join('\n')],
    ['Metrics', [...new Set(metrics)].join('\n')],
    ['OpenTelemetry metrics', otel.join('\n')],
  ];
}

test('the public surface is as the report says', async () => {
  const sections = [
    ...entryPoints(),
    ['Settings', await settings()],
    ['Command line', await flags()],
    ...(await served()),
  ];
  const report = sections.map(([title, text]) => `## ${title}\n\n${text}\n`).join('\n');
  await expect(report).toMatchFileSnapshot('report.txt');
});
