import { readFileSync, writeFileSync } from 'node:fs';
import { SourceMap } from 'node:module';
import { join } from 'node:path';
import { buildSync, transformSync } from 'esbuild';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { originsOf } from '../../src/stacks/thread/source-map';
import { projectWith, ROOT } from '../support/folders';
import { entriesOf, heldBy, REPEATED, SETUP, spin } from './app';

const FILES = {
  'node_modules/library/index.js': `exports.crunch = function crunch() { ${spin()} };`,
  'src/reports.ts': `import { crunch } from 'library';
    interface Row {
      id: number;
    }
    export function renderReport(rows: Row[]): number {
      crunch();
      return rows.length;
    }`,
  'src/main.ts': `import { renderReport } from './reports';
    ${SETUP}
    timeEach({ job: () => renderReport([]) });`,
};
const NAMED = { kind: 'code', name: 'renderReport', at: 'src/reports.ts:5' };

function built(options) {
  const cwd = projectWith(FILES);
  buildSync({
    absWorkingDir: cwd,
    entryPoints: ['src/main.ts'],
    outfile: 'app.js',
    bundle: true,
    platform: 'node',
    external: ['speed4j'],
    logLevel: 'silent',
    ...options,
  });
  return cwd;
}

describe('a function in built code', REPEATED, () => {
  test.each([
    ['a map beside it', { sourcemap: true }],
    ['an inline map, minified', { sourcemap: 'inline', minify: true }],
    ['a map that no comment names, and speed4j bundled', { sourcemap: 'external', external: [] }],
  ])('has its source name and line, with %s', async (_, options) => {
    expect(heldBy(await entriesOf(built(options)), 'job')).toMatchObject(NAMED);
  });

  test('keeps its built place where the map is damaged', async () => {
    const cwd = built({ sourcemap: true });
    writeFileSync(join(cwd, 'app.js.map'), '{"version":3,"mappi');
    expect(heldBy(await entriesOf(cwd), 'job').at).toMatch(/^app\.js:\d+$/);
  });

  test('has its source line under a loader that compiles in memory', async () => {
    const compiled = Object.fromEntries(
      ['main', 'reports'].map((name) => [
        `${name}.ts`,
        transformSync(FILES[`src/${name}.ts`], {
          loader: 'ts',
          format: 'cjs',
          sourcemap: 'inline',
          sourcefile: `${name}.ts`,
        }).code,
      ]),
    );
    const app = `const compiled = ${JSON.stringify(compiled).replaceAll('sourceMappingURL', '\\u0073ourceMappingURL')};
      require.extensions['.ts'] = (module, path) =>
        module._compile(compiled[require('node:path').basename(path)], path, 'commonjs');
      require('./src/main.ts');`;
    const entries = await entriesOf({ ...FILES, 'app.js': app }, ['--enable-source-maps']);
    expect(heldBy(entries, 'job')).toMatchObject(NAMED);
  });
});

test("places in a source map agree with Node.js's own reader", () => {
  const source = readFileSync(join(ROOT, 'src/stacks/profiles.ts'), 'utf8');
  for (const minify of [false, true]) {
    const { code, map } = transformSync(source, { loader: 'ts', sourcemap: true, minify });
    const data = JSON.parse(map);
    const reference = new SourceMap(data);
    const lines = code.split('\n');
    const place = fc.tuple(fc.nat(), fc.nat()).map(([a, b]) => {
      const line = a % lines.length;
      return { line, column: b % (lines[line].length + 1) };
    });
    const agrees = (places) => {
      const expected = places.map(({ line, column }) => {
        const entry = reference.findEntry(line, column);
        return entry.generatedLine === line
          ? [entry.originalLine, entry.originalColumn]
          : undefined;
      });
      const placesIn = (...args) => originsOf(...args).map((at) => at && [at.line, at.column]);
      expect(placesIn(data, places)).toEqual(expected);
      const sections = [{ offset: { line: 3, column: 0 }, map: data }];
      const moved = places.map(({ line, column }) => ({ line: line + 3, column }));
      expect(placesIn({ sections }, moved)).toEqual(expected);
    };
    fc.assert(fc.property(fc.array(place), agrees), { seed: 15, numRuns: 50 });
  }
});
