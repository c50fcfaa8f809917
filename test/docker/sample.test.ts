import { spawnSync } from 'node:child_process';
import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { parse } from 'yaml';
import { folderWith, ROOT } from '../support/folders';
import { startNode } from '../support/processes';
import { needProgram } from '../support/programs';
import { startPrometheus } from '../support/prometheus';

const DOCKER = join(ROOT, 'docker');
const read = (path) => readFileSync(join(DOCKER, path), 'utf8');

test.for(['check config prometheus/prometheus.yml', 'test rules prometheus/rules.test.yml'])(
  'promtool %s',
  (command, context) => {
    const run = spawnSync(needProgram(context, 'promtool'), command.split(' '), { cwd: DOCKER });
    expect(run.status, `${run.stdout}${run.stderr}`).toBe(0);
  },
);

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

async function startShop() {
  const env = {
    SPEED4J_CONFIG: join(folderWith({ 'speed4j.yaml': read('speed4j.yaml') }), 'speed4j.yaml'),
    SPEED4J_HOST: '127.0.0.1',
    SPEED4J_PORT: '0',
    SPEED4J_PERIOD: '1s',
    SHOP_SECONDS: '80',
  };
  const run = startNode([join(ROOT, 'examples/shop/main.mjs')], { cwd: folderWith(), env });
  return (await run.printed(/(http:\S+)\/metrics/))[1];
}

test('every query and recording rule has data, from native and from classic buckets', async (context) => {
  const urls = await Promise.all([startShop(), startShop()]);
  const { command } = parse(read('compose.yaml')).services.prometheus;
  const features = command.filter((flag) => flag.startsWith('--enable-feature'));
  const servers = await Promise.all([features, []].map((f) => startPrometheus(context, urls, f)));
  const dashboard = JSON.parse(read('grafana/dashboard.json'));
  const filled = (text) =>
    text.replace(/\$(logger|tag)/g, '.*').replaceAll('$__rate_interval', '20s');
  const { rules } = parse(read('prometheus/rules.yml')).groups[0];
  // These servers record no rules, so a rule's name is replaced with what it stands for.
  const inlined = (text) => text.replaceAll(rules[0].record, `(${rules[0].expr})`);
  const queries = [
    ...dashboard.panels.flatMap(({ targets }) => targets.map(({ expr }) => filled(expr))),
    ...rules.filter(({ record }) => record).map(({ expr }) => inlined(expr)),
  ];
  for (const [index, { api, query, value }] of servers.entries()) {
    await expect.poll(() => value('sum(speed4j_processes)')).toBe(2);
    for (const expression of queries) {
      const values = async () => (await query(expression)).map((series) => Number(series.value[1]));
      const isData = (all) => all.length > 0 && all.every(Number.isFinite);
      await expect.poll(values, { message: expression }).toSatisfy(isData);
    }
    expect((await query('speed4j_duration_seconds')).length > 0).toBe(index === 0);
    for (const variable of dashboard.templating.list.filter(({ type }) => type === 'query')) {
      const [, match, label] = filled(variable.query).match(/^label_values\((.*), (\w+)\)$/);
      expect(await api(`label/${label}/values`, { 'match[]': match })).not.toEqual([]);
    }
  }
});
