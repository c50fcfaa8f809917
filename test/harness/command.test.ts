import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { benchmark, benchmarkGroup } from 'speed4j/bench';
import { describe, expect, test } from 'vitest';
import { projectWith, ROOT } from '../support/folders';
import { CLI, runNode } from '../support/processes';
import { benchProject, QUICK } from './bench-project';

const THREE = `
  benchmark('sort.fast', { params: { size: [1, 2] } }, () => note('ran'));
  benchmark('sort.slow', () => note('ran'));
  benchmark('parse', () => note('ran'));`;

test('--list shows the selection and runs nothing', async () => {
  const project = benchProject(THREE);
  const flags = ['--list', '--include', '^sort', '--exclude', 'slow$', '--mode', 'thrpt,ss'];
  expect((await project.run(...flags)).stdout.split('\n')).toEqual([
    'sort.fast (thrpt, size=1)',
    'sort.fast (thrpt, size=2)',
    'sort.fast (ss, size=1)',
    'sort.fast (ss, size=2)',
    '',
  ]);
  expect(project.notes()).toEqual([]);
});

test.each([
  ['--forks 0', '--forks is 0; it must be a whole number from 1'],
  ['--time soon', "--time is 'soon'; it must be a duration"],
  ['--mode fast', 'it must be thrpt, avgt, sample, ss or all'],
  ['--format xml', "--format is 'xml'; it must be table, json, csv or html"],
  ['--include (', "include is '('; it must be a regular expression"],
  ['--include nothing', 'no benchmark is selected; there are sort.fast, sort.slow, parse'],
  ['--param szie=1', 'no selected benchmark has the parameter szie; they have size'],
  ['--param size=big', "the parameter size is 'big'; it must be a number"],
  ['--output .', '--output . cannot be written'],
  ['--output a.bench.mjs', '--output a.bench.mjs is one of the benchmark files'],
  ['--compare none.json', 'none.json: no such file'],
  ['--max-regression 5', '--max-regression needs --compare'],
  ['--max-regression much', 'it must be a number'],
  ['--frks 1', 'Did you mean --forks?'],
  ['missing.js', 'missing.js: no such file or folder'],
])('%s is refused before anything is measured', async (flags, message) => {
  const project = benchProject(THREE);
  const ended = await project.run(...flags.split(' '));
  expect(ended).toMatchObject({ code: 2, stderr: expect.stringContaining(message) });
  expect(project.notes()).toEqual([]);
});

test('two benchmarks of one name are refused', async () => {
  const { stderr } = await benchProject(`${THREE} benchmark('parse', () => 1);`).run();
  expect(stderr).toContain('two benchmarks are named "parse"');
});

test.each([
  [() => benchmark('', () => 1), /name is ''/],
  [() => benchmark('a', {}), /last argument is {}; it must be a function/],
  [() => benchmark('a', { setup: 1 }, () => 1), /"a": setup is 1; it must be a function/],
  [() => benchmark('a', { params: { n: [] } }, () => 1), /params.n is \[\]/],
  [() => benchmark('a', { params: { n: [{}] } }, () => 1), /build anything else in setup/],
  [() => benchmark('a', { params: { n: [1, '1'] } }, () => 1), /without repeats/],
  [() => benchmark('a', { batchSize: 1.5 }, () => 1), /batchSize is 1.5/],
  [() => benchmarkGroup('a', {}, {}), /an object of members/],
  [() => benchmarkGroup('a', {}, { b: { threads: 0, run() {} } }), /b.threads is 0/],
])('a wrong definition throws: %#', (define, message) => {
  expect(define).toThrow(message);
});

test('--max-regression fails for a slower benchmark, and when it has nothing to judge', async () => {
  // The benchmark moves the clock itself, so that the verdicts do not depend on the machine.
  const project = benchProject(`
    let nowMs = 0;
    performance.now = () => nowMs;
    benchmark('a', { mode: 'ss', forks: 1, iterations: 2 }, () => { nowMs += 10; });`);
  await project.run('--output', 'runs/saved.json');
  const against = (change, ...flags) => {
    const [entry] = JSON.parse(project.read('runs/saved.json'));
    change(entry.primaryMetric, entry);
    writeFileSync(join(project.cwd, 'old.json'), JSON.stringify([entry]));
    return project.run('--compare', 'old.json', '--max-regression', '5%', ...flags);
  };
  const scaled = (factor) => (metric) => Object.assign(metric, { score: metric.score * factor });
  const ending = (code, text) => ({ code, stdout: expect.stringMatching(text) });

  expect(await against(scaled(1))).toMatchObject(ending(0, /0\.0% +no clear difference/));
  expect(await against(scaled(2))).toMatchObject(ending(0, /-50\.0% +faster/));
  expect(await against(scaled(0.8))).toMatchObject(ending(1, /\+25\.0% +slower/));
  expect(await against(scaled(0.8), '--max-regression', '30')).toMatchObject(ending(0, /slower/));
  expect(await against(scaled(1), '--iterations', '1')).toMatchObject({ code: 2 });
  const renamed = await against((_, entry) => Object.assign(entry, { benchmark: 'b' }));
  expect(renamed).toMatchObject(ending(2, /new\n.*not run/));
});

describe('TypeScript', () => {
  const files = (name, extra) => ({
    'lib/index.ts': "export * from './twice.js';",
    'lib/twice.ts': 'export enum Factor { Two = 2 }\nexport const twice = (n: number) => n * 2;',
    'three.cts': 'export const three: number = 3;',
    [name]: `\uFEFFimport { benchmark, type Blackhole } from 'speed4j/bench';\r
      import { Factor, twice } from './lib';
      import { three } from './three.cjs';
      ${extra};
      benchmark('ts', { threads: 2 }, (_, hole: Blackhole): void => {
        throw new Error('got ' + twice(Factor.Two) * three);
      });`,
  });

  test.each([
    ['an ES module project', 'a.ts', '{"type":"module"}', 'import.meta.url'],
    ['a CommonJS project', 'a.ts', '{"type":"commonjs"}', 'require("node:fs").statSync(__dirname)'],
    ['a project without a type, with a top-level await', 'a.ts', '{}', 'await 1'],
    ['an .mts file', 'a.mts', '{"type":"commonjs"}', 'import.meta.url'],
    ['a .cts file', 'a.cts', '{"type":"module"}', '__dirname'],
  ])('runs in %s, with true line numbers', async (_, name, manifest, extra) => {
    const cwd = projectWith({ ...files(name, extra), 'package.json': manifest });
    const { stdout } = await runNode([CLI, 'bench', name, ...QUICK], { cwd });
    expect(stdout).toMatch(new RegExp(`Error: got 12\\n.*${name}:6:`));
  });

  test('is not loaded for JavaScript, CommonJS included', async () => {
    const cwd = projectWith({
      'a.cjs': `require('speed4j/bench').benchmark('a', () => {
        console.log('compiler', Object.keys(require.cache).some((path) => path.includes('typescript-source')));
      });`,
    });
    const flags = ['--mode', 'ss', '--forks', '1'];
    const { stderr } = await runNode([CLI, 'bench', 'a.cjs', ...flags], { cwd });
    expect(stderr).toContain('compiler false');
  });

  test('infers parameters and state without the types of Node.js', async () => {
    const compilerOptions = { strict: true, noEmit: true, module: 'nodenext', lib: ['es2023'] };
    const cwd = projectWith({
      'tsconfig.json': JSON.stringify({ compilerOptions: { ...compilerOptions, types: [] } }),
      'a.ts': `import { benchmark, benchmarkGroup } from 'speed4j/bench';
        benchmark('a', { params: { size: [10, 1000] }, setup: async ({ size }) => [size * 2],
          teardown: (array) => array.pop() }, (array, hole) => hole.consume(array.toSorted()));
        benchmark('b', { params: { word: ['x'] } }, ({ word }) => word.toUpperCase());
        // @ts-expect-error
        benchmark('c', { params: { word: ['x'] } }, ({ word }) => word.toFixed());
        benchmarkGroup('d', { shared: () => new Int32Array(1), setup: (_, t) => t.shared },
          { read: (cell) => cell.at(0), write: { threads: 2, run: (cell) => cell.fill(1) } });`,
    });
    const tsc = join(ROOT, 'node_modules/typescript/bin/tsc');
    expect(await runNode([tsc], { cwd })).toMatchObject({ code: 0, stdout: '' });
  });
});

test('the examples run', async () => {
  const flags = ['--mode', 'ss', '--forks', '1', '--format', 'json'];
  const { code, stdout } = await runNode([CLI, 'bench', 'examples/benchmarks', ...flags], {
    cwd: ROOT,
  });
  const names = JSON.parse(stdout).map((result) => result.benchmark);
  expect(code).toBe(0);
  for (const trap of ['deadCode', 'constantFolding', 'setupInLoop', 'sharedCallSite']) {
    expect(names).toEqual(expect.arrayContaining([`${trap}.wrong`, `${trap}.right`]));
  }
});
