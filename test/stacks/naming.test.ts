import { describe, expect, test } from 'vitest';
import { entriesOf, heldBy, placeOf, REPEATED, SETUP, spin } from './app';

describe('a held event loop', REPEATED, () => {
  test('is put down to the nearest function of the app, whatever holds it', async () => {
    const files = {
      'node_modules/library/index.js': `
        exports.crunch = function crunch() { ${spin()} };
        exports.descend = function descend(n) { if (n > 0) return descend(n - 1) + 1; ${spin()} return 0; };`,
      'src/work.js': `
        const { execSync, spawnSync } = require('node:child_process');
        const { pbkdf2Sync, scryptSync } = require('node:crypto');
        const { readFileSync } = require('node:fs');
        const { gzipSync } = require('node:zlib');
        const library = require('library');
        function hotLoop() { ${spin()} }
        function matchEmail(text) { return /^(a+)+$/.test(text); }
        function parseBody(text) { return JSON.parse(text); }
        function renderBody(rows) { return JSON.stringify(rows); }
        function hashPassword() { return pbkdf2Sync('secret', 'salt', 400000, 64, 'sha512'); }
        function deriveKey() { return scryptSync('secret', 'salt', 64, { p: 5 }); }
        function compress(text) { return gzipSync(text, { level: 9 }); }
        function readPipe() { return readFileSync('pipe', 'utf8'); }
        function runTool() { return execSync('sleep 0.2'); }
        function spawnTool() { return spawnSync('sleep', ['0.2']); }
        function useLibrary() { library.crunch(); }
        function useRecursion() { library.descend(100); }
        function mapRows() {
          return [1, 2].map(() => {
            ${spin(60)}
          });
        }
        module.exports = { hotLoop, matchEmail, parseBody, renderBody, hashPassword, deriveKey,
          compress, readPipe, runTool, spawnTool, useLibrary, useRecursion, mapRows };`,
      'app.js': `${SETUP}
        const { execSync, spawn } = require('node:child_process');
        const work = require('./src/work.js');
        const rows = Array(600000).fill({ id: 1.5, name: 'caf\\u00e9 "x"', at: [1, 2.25] });
        const text = JSON.stringify(rows);
        const noise = require('node:crypto').randomBytes(3e6).toString('hex');
        const inputs = { matchEmail: 'a'.repeat(25) + '!', parseBody: text, renderBody: rows, compress: noise };
        function innocent() { return 1; }
        execSync('mkfifo pipe');
        timeEach(Object.fromEntries(Object.keys(work).map((name) => [name, async function handler() {
          if (name === 'readPipe') spawn('sh', ['-c', 'exec 3>pipe; sleep 0.2; echo done >&3']);
          await pause(1);
          work[name](inputs[name]);
          innocent();
        }])));`,
    };
    const entries = await entriesOf(files);
    const names = [...files['src/work.js'].matchAll(/^ +function (\w+)/gm)].map(([, name]) => name);
    expect(names).toHaveLength(13);
    expect(names.map((name) => heldBy(entries, name))).toMatchObject(
      names.map((name) => ({
        kind: 'code',
        name,
        at: placeOf(files, 'src/work.js', `function ${name}`),
      })),
    );
    expect(heldBy(entries, 'useLibrary').stack).toEqual(
      expect.arrayContaining([
        'crunch (node_modules/library/index.js:2)',
        `useLibrary (${placeOf(files, 'src/work.js', 'function useLibrary')})`,
      ]),
    );
    expect(heldBy(entries, 'parseBody').stack[0]).toBe('JSON.parse');
  });

  test('names the function and the request to its victims, and a timer by its function', async () => {
    const files = {
      'app.js': `${SETUP}
        function renderReport() { ${spin()} }
        function refreshCache() { ${spin()} }
        async function main() {
          const waiter = factory.time('GET /victim', () => pause(100));
          await factory.time('GET /report', async () => { await pause(5); renderReport(); });
          await waiter;
          await pause(50);
          setTimeout(refreshCache, 5);
          await factory.time('GET /other', () => pause(10));
        }
        main();`,
    };
    const entries = await entriesOf(files);
    const report = { name: 'renderReport', at: placeOf(files, 'app.js', 'function renderReport') };
    expect(heldBy(entries, 'GET /report')).toMatchObject({ kind: 'code', ...report });
    expect(heldBy(entries, 'GET /victim')).toMatchObject({
      kind: 'blocked',
      by: 'GET /report',
      ...report,
    });
    const byTimer = heldBy(entries, 'GET /other');
    expect(byTimer).toMatchObject({ kind: 'blocked', name: 'refreshCache' });
    expect(byTimer.by).toBeUndefined();
  });

  test('gives each of two requests its own function, when they hold it in a row', async () => {
    const entries = await entriesOf({
      'app.js': `${SETUP}
        function first() { ${spin()} }
        function second() { ${spin()} }
        for (const job of [first, second]) {
          const sw = factory.getStopWatch(job.name);
          sw.run(async () => { await pause(5); factory.time('step', job); await pause(5); sw.stop(); });
        }`,
    });
    const named = (tag) =>
      entries
        .find((entry) => entry.tag === tag)
        .causes.filter(({ name }) => name === 'first' || name === 'second')
        .map(({ kind, name, by }) => [name, kind, by])
        .sort();
    expect(named('first')).toEqual([
      ['first', 'code', undefined],
      ['second', 'blocked', 'second'],
    ]);
    expect(named('second')).toEqual([
      ['first', 'blocked', 'first'],
      ['second', 'code', undefined],
    ]);
  });

  test('is named in the first instant, and in a process that exits at once', async () => {
    const entries = await entriesOf({
      'app.js': `${SETUP}
        factory.time('job', function importRows() { ${spin(400)} });
        process.exit();`,
    });
    expect(heldBy(entries, 'job')).toMatchObject({ kind: 'code', name: 'importRows' });
  });

  test('is named in code from the command line', async () => {
    const code = `${SETUP} factory.time('job', function work() { ${spin()} });`;
    const entries = await entriesOf({}, ['-e', code]);
    expect(heldBy(entries, 'job').name).toBe('work');
  });

  test('is named while the process lives on, time after time', async () => {
    const entries = await entriesOf({
      'app.js': `${SETUP}
        const alive = setInterval(() => {}, 1000);
        let round = 0;
        function work() { ${spin()} }
        const next = () => (++round > 2 ? clearInterval(alive) : factory.time('round' + round, work));
        factory.on('slow', () => setTimeout(next, 1));
        setTimeout(next, 1);`,
    });
    expect(['round1', 'round2'].map((tag) => heldBy(entries, tag)?.name)).toEqual(['work', 'work']);
  });
});
