import { spawnSync } from 'node:child_process';
import { join } from 'node:path';
import { expect } from 'vitest';
import { folderWith } from './folders';
import { start } from './processes';
import { needProgram } from './programs';

/** Starts a real Prometheus on loopback that scrapes these URLs every second. */
export async function startPrometheus(context, urls, flags = [], ruleFiles = []) {
  const program = needProgram(context, 'prometheus');
  const targets = urls.map((url) => new URL(url).host);
  const config = {
    global: { scrape_interval: '1s', evaluation_interval: '1s' },
    rule_files: ruleFiles,
    scrape_configs: [{ job_name: 'speed4j', static_configs: [{ targets }] }],
  };
  const folder = folderWith({ 'prometheus.yml': JSON.stringify(config) });
  const run = start(program, [
    `--config.file=${join(folder, 'prometheus.yml')}`,
    `--storage.tsdb.path=${join(folder, 'data')}`,
    '--web.listen-address=127.0.0.1:0',
    ...flags,
  ]);
  const [, address] = await run.printed(/Listening on.*address=(127\.0\.0\.1:[1-9]\d*)/);
  await run.printed(/ready to receive web requests/);
  const api = async (path, parameters) => {
    const response = await fetch(
      `http://${address}/api/v1/${path}?${new URLSearchParams(parameters)}`,
    );
    const body = await response.json();
    expect(body.error).toBeUndefined();
    return body.data;
  };
  const query = async (expression) => (await api('query', { query: expression })).result;
  const value = async (expression) => Number((await query(expression))[0]?.value[1]);
  return { api, query, value };
}

/** What `promtool check metrics` says about this text. */
export function lintMetrics(context, text) {
  const run = spawnSync(needProgram(context, 'promtool'), ['check', 'metrics'], { input: text });
  return { status: run.status, output: `${run.stdout}${run.stderr}` };
}
