// Writes config/speed4j.schema.json and the reference tables in docs/configuration.md from
// src/config/schema.ts. Build first. With --check, it only fails when either is out of date.
import { readFileSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { fileURLToPath } from 'node:url';

process.chdir(fileURLToPath(new URL('..', import.meta.url)));
const schema = createRequire(import.meta.url)('../dist/config/schema.js');
const source = readFileSync('src/config/schema.ts', 'utf8');

/** A key's doc comment, from the source of the exported object that holds the key. */
function docOf(keys, name) {
  const holder = Object.keys(schema).find((exported) => schema[exported] === keys);
  const body = source.split(`export const ${holder} = {`)[1]?.split('\n};')[0] ?? '';
  const comment = body.match(new RegExp(String.raw`/\*\*((?:(?!\*/)[^])*)\*/\s*${name}:`));
  if (!comment) throw new Error(`the key ${name} needs a doc comment, in an exported object`);
  return comment[1].replace(/\n\s*\*?\s*/g, ' ').trim();
}

const text = (pattern) => ({ type: 'string', pattern });
const VARIABLE = text(String.raw`\$\{`);
const TRANSPORT = {
  type: 'object',
  required: ['transport'],
  properties: { transport: { type: 'string' } },
};
const AMOUNT = '[0-9.]+ *[a-zA-Zµ]*';

function bounded(type, { min, max, above, below }) {
  return { type, minimum: min, maximum: max, exclusiveMinimum: above, exclusiveMaximum: below };
}

/** The JSON Schemas of the usual ways to write a value. The reader takes more spellings. */
function formsOf(shape) {
  switch (shape.type) {
    case 'boolean':
      return [{ type: 'boolean' }, text('^(yes|no|on|off)$')];
    case 'text':
      return [{ type: 'string' }, { type: 'number' }];
    case 'choice':
      return [{ enum: shape.words }];
    case 'number':
    case 'integer':
      return [bounded(shape.type, shape.range), text('^-?[0-9.]+$')];
    case 'percentile':
      return [bounded('number', shape.range), text('^[pP]?[0-9.]+ *(%|th)?$')];
    case 'milliseconds':
      return [bounded('number', shape.range), text(`^${AMOUNT}$`)];
    case 'duration':
    case 'size':
      return [bounded('number', { above: 0 }), text('^[0-9.][0-9.a-zA-Zµ ]*$')];
    case 'list': {
      const item = formsOf(shape.item);
      const items = { anyOf: [...item, VARIABLE] };
      return [{ type: 'array', items, maxItems: shape.maxItems }, item[0], { type: 'string' }];
    }
    case 'priorities': {
      const map = {
        type: 'object',
        additionalProperties: { anyOf: [{ type: 'number' }, VARIABLE] },
      };
      return [map, { type: 'array', items: map }];
    }
    default:
      throw new Error(`no JSON Schema for the shape ${shape.type}`);
  }
}

function propertiesOf(keys) {
  const inFiles = Object.entries(keys).filter(([, key]) => !key.codeOnly);
  return Object.fromEntries(
    inFiles.map(([name, key]) => {
      const description = docOf(keys, name);
      if (key.keys) {
        const map = {
          type: 'object',
          properties: propertiesOf(key.keys),
          additionalProperties: false,
        };
        const onOrOff =
          key.presence === 'always' ? [] : [...formsOf({ type: 'boolean' }), VARIABLE];
        return [name, { description, anyOf: [map, ...onOrOff, { type: 'null' }] }];
      }
      const isOptional = key.fallback === undefined;
      const anyOf = [...formsOf(key.shape), VARIABLE, { type: 'null' }];
      if (name === 'output') anyOf.push(TRANSPORT, { type: 'array', items: TRANSPORT });
      if (isOptional) anyOf.push({ const: 'none' });
      return [
        name,
        { description, default: isOptional ? undefined : key.show(key.fallback), anyOf },
      ];
    }),
  );
}

function jsonSchema() {
  const logger = { $ref: '#/definitions/logger' };
  return {
    $schema: 'http://json-schema.org/draft-07/schema#',
    title: 'speed4j configuration',
    type: ['object', 'null'],
    properties: {
      $schema: { type: 'string' },
      version: { description: "The version of this file's format.", enum: [schema.FILE_VERSION] },
      ...propertiesOf(schema.agentKeys),
      defaults: { description: 'Any logger key, for all loggers.', allOf: [logger] },
      loggers: {
        description: 'The loggers, by name.',
        type: ['object', 'null'],
        additionalProperties: logger,
      },
    },
    patternProperties: { '^x-': { description: 'Ignored: a place for YAML anchors.' } },
    additionalProperties: false,
    definitions: {
      logger: {
        type: ['object', 'null'],
        properties: propertiesOf(schema.loggerKeys),
        additionalProperties: false,
      },
    },
  };
}

function defaultOf(key) {
  if (key.fallback === undefined) return 'none';
  const value = key.show(key.fallback);
  const isWord = typeof value === 'string' && value !== '';
  return `\`${isWord ? value : JSON.stringify(value).replaceAll(',', ', ')}\``;
}

function rowsOf(keys, prefix = '', isLocal = false) {
  return Object.entries(keys).flatMap(([name, key]) => {
    const local = isLocal || key.local;
    const label = `\`${prefix}${name}\`${local ? ' †' : key.codeOnly ? ' (code only)' : ''}`;
    const doc = docOf(keys, name);
    if (!key.keys) {
      // The page explains durations and sizes once.
      const allowed = key.expects.replace(/, such as \d.*/, '');
      return [[label, defaultOf(key), allowed, doc]];
    }
    const cells = key.presence === 'always' ? ['', 'a map'] : ['off', 'a map, true or false'];
    return [[label, ...cells, doc], ...rowsOf(key.keys, `${prefix}${name}.`, local)];
  });
}

/** Padded as the formatter pads a table, so that neither undoes the other. */
function tableOf(keys) {
  const head = ['Key', 'Default', 'Allowed', 'Meaning'];
  const rows = rowsOf(keys);
  const widths = head.map((_, at) => Math.max(...[head, ...rows].map((row) => row[at].length)));
  return [head, widths.map((width) => '-'.repeat(width)), ...rows]
    .map((row) => `| ${row.map((cell, at) => cell.padEnd(widths[at])).join(' | ')} |\n`)
    .join('');
}

function withTables(page) {
  return page.replace(
    /(<!-- generated: (\w+) -->).*?(<!-- end -->)/gs,
    (_, open, name, end) => `${open}\n\n${tableOf(schema[name])}\n${end}`,
  );
}

const files = {
  'config/speed4j.schema.json': `${JSON.stringify(jsonSchema(), null, 2)}\n`,
  'docs/configuration.md': withTables(readFileSync('docs/configuration.md', 'utf8')),
};
for (const [path, content] of Object.entries(files)) {
  if (!process.argv.includes('--check')) writeFileSync(path, content);
  else if (readFileSync(path, 'utf8') !== content) {
    console.error(
      `${path} is out of date; run: npm run build && node scripts/generate-config-docs.mjs`,
    );
    process.exitCode = 1;
  }
}
