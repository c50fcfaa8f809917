import { appendFileSync, renameSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, onTestFinished, test, vi } from 'vitest';
import { watchConfigFile } from '../../src/config/watch';
import { folderWith, ROOT } from '../support/folders';
import { runNode } from '../support/processes';

/** Watches a real file, with polls that run only when the test lets time pass. */
function watched(files, prepare = (_at) => {}) {
  const folder = folderWith(files);
  const at = (name) => join(folder, name);
  prepare(at);
  const timers = new Set();
  const schedule = (callback, leftMs) => {
    const timer = { callback, leftMs };
    timers.add(timer);
    return () => timers.delete(timer);
  };
  const pass = (ms) => {
    for (let passed = 0; passed < ms; passed += 50) {
      for (const timer of [...timers]) {
        timer.leftMs -= 50;
        if (timer.leftMs <= 0 && timers.delete(timer)) timer.callback();
      }
    }
  };
  const onChange = vi.fn();
  const stop = watchConfigFile(at('a.yaml'), onChange, { schedule });
  return { at, pass, onChange, stop, timers };
}

test('each rename over the file is reported once, within a second', () => {
  const { at, pass, onChange } = watched({ 'a.yaml': 'a' });
  pass(5000);
  expect(onChange).not.toHaveBeenCalled();
  for (const count of [1, 2]) {
    writeFileSync(at('new'), 'b');
    renameSync(at('new'), at('a.yaml'));
    pass(1000);
    expect(onChange).toHaveBeenCalledTimes(count);
  }
  pass(5000);
  expect(onChange).toHaveBeenCalledTimes(2);
});

test('a swap of links, as Kubernetes makes it, is reported', () => {
  const { at, pass, onChange } = watched({ 'v1/a.yaml': 'a', 'v2/a.yaml': 'b' }, (at) => {
    symlinkSync('v1', at('..data'));
    symlinkSync('..data/a.yaml', at('a.yaml'));
  });
  symlinkSync('v2', at('..data_tmp'));
  renameSync(at('..data_tmp'), at('..data'));
  pass(1000);
  expect(onChange).toHaveBeenCalledOnce();
});

test('a file that is emptied and then written bit by bit is reported at the end', () => {
  const { at, pass, onChange } = watched({ 'a.yaml': 'a' });
  writeFileSync(at('a.yaml'), '');
  pass(2000);
  for (let piece = 0; piece < 10; piece++) {
    appendFileSync(at('a.yaml'), 'b');
    pass(200);
  }
  expect(onChange).not.toHaveBeenCalled();
  pass(1000);
  expect(onChange).toHaveBeenCalledOnce();
});

test('a file that stays away is reported, and so is its return', () => {
  const { at, pass, onChange } = watched({ 'a.yaml': 'a' });
  rmSync(at('a.yaml'));
  pass(10_000);
  expect(onChange).toHaveBeenCalledOnce();
  writeFileSync(at('a.yaml'), 'a');
  pass(1000);
  expect(onChange).toHaveBeenCalledTimes(2);
});

test('a stop from inside the callback leaves no timer', () => {
  const { at, pass, onChange, stop, timers } = watched({ 'a.yaml': 'a' });
  onChange.mockImplementation(stop);
  writeFileSync(at('a.yaml'), 'bb');
  pass(1000);
  expect(timers.size).toBe(0);
});

test('on the real clock it reports an edit, and keeps no process alive', async () => {
  const path = join(folderWith({ 'a.yaml': 'a' }), 'a.yaml');
  const onChange = vi.fn();
  onTestFinished(watchConfigFile(path, onChange));
  writeFileSync(path, 'bb');
  await expect.poll(() => onChange.mock.calls.length).toBe(1);

  const code = "require('./dist/config/watch.js').watchConfigFile(process.argv[1], () => {})";
  expect(await runNode(['-e', code, path], { cwd: ROOT })).toMatchObject({ code: 0, stderr: '' });
});
