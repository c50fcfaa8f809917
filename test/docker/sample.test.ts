import { spawnSync } from 'node:child_process';
import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { parse } from 'yaml';
import { folderWith, projectWith, ROOT } from '../support/folders';
import { startNode } from '../support/processes';
import { needProgram } from '../support/programs';
import { startPrometheus } from '../support/prometheus';

const DOCKER = join(ROOT, 'docker');
const read = (path) => readFileSync(join(DOCKER, path), 'utf8');

const RULES = join(DOCKER, 'prometheus/rules.yml');

function promtool(context, ...args) {
  const run = spawnSync(needProgram(context, 'promtool'), args, { cwd: DOCKER });
  expect(run.status, `${run.stdout}${run.stderr}`).toBe(0);
}

test('the rules pass their tests', (context) => {
  promtool(context, 'test', 'rules', 'prometheus/rules.test.yml');
});

test("the scrape configuration is valid, but for the one key that Debian's Prometheus 2 lacks", (context) => {
  const folder = folderWith({
    'prometheus.yml': read('prometheus/prometheus.yml').replace(/.*scrape_native_histograms.*/, ''),
    'rules.yml': read('prometheus/rules.yml'),
  });
  promtool(context, 'check', 'config', join(folder, 'prometheus.yml'));
});

test('the files name only files, services and ports that exist', () => {
  const { services } = parse(read('compose.yaml'));
  for (const volume of Object.values(services).flatMap((service) => service.volumes ?? [])) {
    expect(existsSync(join(DOCKER, volume.split(':')[0])), volume).toBe(true);
  }
  const shops = Object.keys(services).filter((name) => services[name].build);
  const [{ static_configs }] = parse(read('prometheus/prometheus.yml')).scrape_configs;
  const [, port] = read('Dockerfile').match(/^EXPOSE (\d+)/m);
  expect(static_configs[0].targets).toEqual(shops.map((name) => `${name}:${port}`));
  const copies = [...read('Dockerfile').matchAll(/^COPY (?!--from)(.+) \S+$/gm)];
  const sources = copies.flatMap((match) => match[1].split(' '));
  const allowed = read('../.dockerignore').match(/(?<=^!).+/gm);
  expect(sources.toSorted()).toEqual(allowed.toSorted());
  for (const source of sources) expect(existsSync(join(ROOT, source)), source).toBe(true);
});

test('the image keeps every package that the shop imports', () => {
  const kept = new RegExp(read('Dockerfile').match(/\/(\^.*\$)\/\.test/)[1]);
  const { dependencies } = JSON.parse(read('../package.json'));
  const sources = readdirSync(join(ROOT, 'examples/shop')).map((name) =>
    read(`../examples/shop/${name}`),
  );
  const imported = sources.join('').match(/(?<=from ')(?!node:|\.|speed4j)[^']+/g);
  expect(imported).toContain('pg');
  expect(imported.filter((name) => !kept.test(name) && !(name in dependencies))).toEqual([]);
});

test("the Dockerfile's command runs the shop, and serves its requests and queries", async () => {
  const env = {
    SPEED4J_CONFIG: join(folderWith({ 'speed4j.yaml': read('speed4j.yaml') }), 'speed4j.yaml'),
    SPEED4J_HOST: '127.0.0.1',
    SPEED4J_PORT: '0',
    SPEED4J_PERIOD: '1s',
    SHOP_SECONDS: '80',
  };
  const [, ...args] = JSON.parse(read('Dockerfile').match(/^CMD (.*)/m)[1]);
  const inRoot = args.map((arg) => (arg.startsWith('-') ? arg : join(ROOT, arg)));
  const run = startNode(inRoot, { cwd: folderWith(), env });
  const [, url] = await run.printed(/(http:\S+)\/metrics/);
  const metrics = async () => (await fetch(`${url}/metrics`)).text();
  await expect.poll(metrics).toMatch(/speed4j_responses_total.*logger="http"/);
  await expect.poll(metrics).toMatch(/logger="db",tag="postgresql SELECT/);
});

/** Requests take 20 ms, and everything else takes 3 s. */
const STEADY_APP = `
const { StopWatchFactory } = require('speed4j');
const settings = { period: '1s', mode: 'metrics_only', slowLog: { alwaysMs: 1000, output: 'slow.log' } };
const http = StopWatchFactory.getInstance({
  ...settings, name: 'http', tagPattern: '{method} {route} {status}', server: { port: 0 },
});
const db = StopWatchFactory.getInstance({ ...settings, name: 'db' });
setInterval(() => {
  http.record('GET /users/:id 200', 20);
  for (const tag of ['GET https://pay.example 200', 'render']) http.record(tag, 3000);
  db.record('postgresql SELECT orders', 3000);
}, 50);
StopWatchFactory.serverUrl().then((url) => console.log('at', url));`;

test('every query and recording rule has data, from native and from classic buckets', async (context) => {
  const app = startNode(['app.js'], { cwd: projectWith({ 'app.js': STEADY_APP }) });
  const [, ...urls] = await app.printed(/at (\S+)\n/);
  const servers = await Promise.all(
    [['--enable-feature=native-histograms'], []].map((flags) =>
      startPrometheus(context, urls, flags, [RULES]),
    ),
  );
  const dashboard = JSON.parse(read('grafana/dashboard.json'));
  const filled = (text) =>
    text.replace(/\$(logger|tag)/g, '.*').replaceAll('$__rate_interval', '1m');
  const { rules } = parse(read('prometheus/rules.yml')).groups[0];
  const queries = [
    ...dashboard.panels.flatMap(({ targets }) => targets.map(({ expr }) => filled(expr))),
    ...rules.filter(({ record }) => record).map(({ record }) => record),
  ];
  for (const [index, { api, query, value }] of servers.entries()) {
    await expect.poll(() => value('sum(speed4j_processes)')).toBe(1);
    for (const expression of queries) {
      const values = async () => (await query(expression)).map((series) => Number(series.value[1]));
      const isData = (all) => all.length > 0 && all.every(Number.isFinite);
      await expect.poll(values, { message: expression }).toSatisfy(isData);
    }
    const ofRequests = dashboard.panels
      .filter(({ title }) => title.startsWith("Requests'"))
      .flatMap(({ targets }) => targets.map(({ expr }) => filled(expr)));
    for (const expression of [...ofRequests, 'job:speed4j_request_duration_seconds:p99_5m']) {
      expect(await value(expression), expression).toBeLessThanOrEqual(0.025);
    }
    expect((await query('speed4j_duration_seconds')).length > 0).toBe(index === 0);
    for (const variable of dashboard.templating.list.filter(({ type }) => type === 'query')) {
      const [, match, label] = filled(variable.query).match(/^label_values\((.*), (\w+)\)$/);
      expect(await api(`label/${label}/values`, { 'match[]': match })).not.toEqual([]);
    }
  }
});

const FAILING_APP = `
const app = require('express')();
for (const path of ['/known', '/new']) app.get(path, (req, res) => res.sendStatus(Number(req.query.status)));
const server = app.listen(0, '127.0.0.1', async () => {
  const metrics = await require('speed4j').StopWatchFactory.serverUrl();
  console.log('at', 'http://127.0.0.1:' + server.address().port, metrics);
});`;

test("the error alert fires on a route's first burst, even if the route was never used", async (context) => {
  // Without process metrics, the rule cannot take the whole app for new.
  const settings = 'server: { port: 0, processMetrics: false }';
  const cwd = projectWith({ 'app.js': FAILING_APP, 'speed4j.yaml': settings }, ['express']);
  const run = startNode(['--require', 'speed4j/register', 'app.js'], { cwd });
  const [, app, metrics] = await run.printed(/at (\S+) (\S+)\n/);
  await fetch(`${app}/known?status=200`);
  const { query, value } = await startPrometheus(context, [metrics], [], [RULES]);
  await expect.poll(() => value('speed4j_responses_total{class="5xx"}')).toBe(0);
  const firing = async () =>
    (await query('ALERTS{alertstate="firing"}'))
      .map(({ metric }) => `${metric.alertname} ${metric.route}`)
      .sort();
  expect(await firing()).toEqual([]);
  for (let i = 0; i < 40; i++) await fetch(`${app}/${i < 20 ? 'known' : 'new'}?status=500`);
  await expect.poll(firing).toEqual(['Speed4jErrors /known', 'Speed4jErrors /new']);
});
