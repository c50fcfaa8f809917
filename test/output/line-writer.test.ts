import fs from 'node:fs';
import { join } from 'node:path';
import { expect, onTestFinished, test, vi } from 'vitest';
import { projectWith, ROOT } from '../support/folders';
import { runNode } from '../support/processes';

const MODULE = join(ROOT, 'dist/output/line-writer.js');
const MIB = 1024 * 1024;

const FAILING_FILE = `
const fs = require('node:fs');
const { LineWriter } = require(${JSON.stringify(MODULE)});
const losses = new (require(${JSON.stringify(join(ROOT, 'dist/aggregate/losses.js'))}).Losses)();
const writer = LineWriter.open('logs/a.log', losses);
let lines = 0;
for (; losses.of('output') === 0; lines++) {
  writer.write(String(lines).padEnd(255) + '\\n', losses);
  // The app's own small buffers come from the same pools.
  for (let i = 0; i < 3; i++) Buffer.allocUnsafe(3000);
}
gc();
gc();
const heldBytes = process.memoryUsage().arrayBuffers;
let writes = 0;
const { writeSync } = fs;
fs.writeSync = (fd, ...rest) => {
  if (fd > 2) writes++;
  return writeSync(fd, ...rest);
};
fs.rmSync('logs');
writer.writeBeforeExit();
console.log(JSON.stringify({ lines, heldBytes, writes }));
`;

test('4 MiB of single lines hold little more than that, and go out in large writes', async () => {
  const cwd = projectWith({ 'app.cjs': FAILING_FILE, logs: '' });
  const { stdout } = await runNode(['--expose-gc', 'app.cjs'], { cwd });
  const { lines, heldBytes, writes } = JSON.parse(stdout);
  expect(heldBytes).toBeLessThan(12 * MIB);
  expect(writes).toBe((4 * MIB) / 4096);
  const written = fs.readFileSync(join(cwd, 'logs/a.log'), 'utf8').trimEnd().split('\n');
  expect(written.map(Number)).toEqual(Array.from({ length: lines - 1 }, (_, i) => i));
});

test('lines that never get out count against the logger that wrote them', async () => {
  const { LineWriter } = await import(MODULE);
  const path = join(projectWith({}), 'a.log');
  const { Losses } = await import(join(ROOT, 'dist/aggregate/losses.js'));
  const [first, second] = [new Losses(), new Losses()];
  const writer = LineWriter.open(path, first);
  LineWriter.open(path, second);
  let room = 0;
  const { writeSync } = fs;
  const fillingDisk = vi.spyOn(fs, 'writeSync').mockImplementation((fd, bytes, offset, length) => {
    if (fd <= 2) return bytes.length;
    if (room === 0) throw Object.assign(new Error('disk full'), { code: 'ENOSPC' });
    const written = writeSync(fd, bytes, offset, Math.min(length, room));
    room -= written;
    return written;
  });
  onTestFinished(() => fillingDisk.mockRestore());
  writer.write('a1\na2\n', first);
  writer.write('b1\nb2\n', second);
  writer.write('a3\n', first);
  room = 9;
  await writer.written();
  for (let i = 3; i <= 9; i++) writer.write(`b${i}\n`, second);
  writer.close(first);
  writer.close(second);
  expect(fs.readFileSync(path, 'utf8')).toBe('a1\na2\nb1\n');
  expect([first.of('output'), second.of('output')]).toEqual([1, 8]);
});
