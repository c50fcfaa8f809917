import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import Ajv from 'ajv';
import { expect, test } from 'vitest';
import { parse } from 'yaml';
import { ROOT } from '../support/folders';
import { runNode } from '../support/processes';
import { load } from './load';

const read = (path) => readFileSync(join(ROOT, path), 'utf8');
const validate = new Ajv({ allowUnionTypes: true }).compile(
  JSON.parse(read('config/speed4j.schema.json')),
);
const samples = readdirSync(join(ROOT, 'config'))
  .filter((name) => name.endsWith('.yaml'))
  .map((name) => `config/${name}`);

test('the JSON Schema and the reference tables are current', async () => {
  const result = await runNode([join(ROOT, 'scripts/generate-config-docs.mjs'), '--check']);
  expect(result).toMatchObject({ code: 0, stderr: '' });
});

test.each([...samples, 'test/config/fixtures/version-1.yaml'])(
  '%s loads without a warning and fits the JSON Schema',
  (path) => {
    expect(load(read(path)).warnings).toEqual([]);
    validate(parse(read(path)));
    expect(validate.errors).toBeNull();
  },
);

test.each([
  'perod: 5',
  'mode: loud',
  'maxTags: 0',
  'percentiles: [101]',
  'slowLog: { percentile: 100 }',
])('the JSON Schema refuses %s', (line) => {
  expect(validate(parse(`loggers: { a: { ${line} } }`))).toBe(false);
});
