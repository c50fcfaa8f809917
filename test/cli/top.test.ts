import { execFileSync } from 'node:child_process';
import { join } from 'node:path';
import stringWidth from 'string-width';
import { expect, onTestFinished, test } from 'vitest';
import { servedLogger } from '../support/loggers';
import { CLI } from '../support/processes';
import { needProgram } from '../support/programs';
import { expectRefusal, runCommand } from './run-command';

const { topLines } = await import('../../dist/cli/top-table.js');

async function shop() {
  const logger = await servedLogger({ mode: 'metrics_only' });
  for (let i = 0; i < 30; i++) logger.factory.record('cart', 1);
  logger.factory.record('pay\u001b[2J', 90);
  return logger;
}

test('in a pipe it prints the totals once, and the period when one has closed', async () => {
  const { url, clock, factory } = await shop();
  expect((await runCommand(['top', url])).stdout).toMatch(/^test, totals since 00:00:00, 2 tags/);
  clock.advance(30_000);
  factory.record('cart', -1);
  const { stdout, stderr } = await runCommand(['top', url]);
  expect(stdout).toBe(`test, period 00:00:00 to 00:00:30, 2 tags
Tag             Count   Rate/s      Avg     95th      Max    ▼Time
pay\\u001b[2J        1     0.03    90 ms    90 ms    90 ms    75.0%
cart               30      1.0     1 ms     1 ms     1 ms    25.0%
`);
  expect(stderr).toContain('dropped: 1 invalid');
  const json = await runCommand(['top', url, '--json', '--totals', '--include', 'c*']);
  expect(JSON.parse(json.stdout).tags).toMatchObject([{ tag: 'cart', count: 30 }]);
  await expectRefusal(runCommand(['top', url, '--sort', 'p42']), 'there is no column p42');
});

test('the table fits any window, and keeps the column that it is sorted by', () => {
  const numbers = { count: 5, avgMs: 1, minMs: 1, maxMs: 1, percentilesMs: { 50: 1, 99: 1 } };
  const tags = [`GET /${'日本語/'.repeat(20)} 200`, 'a'].map((tag) => ({ tag, ...numbers }));
  const view = { logger: { thresholdsMs: { a: 2 } }, snapshot: { start: 0, end: 1000, tags } };
  for (let width = 20; width < 200; width++) {
    const lines = topLines(view, 'rate', { width, firstRow: 0, rows: 9 });
    expect(new Set(lines.map((line) => stringWidth(line))).size).toBe(1);
    expect(stringWidth(lines[0])).toBeLessThanOrEqual(width);
    expect(lines[0]).toContain('▼Rate/s');
    expect(lines[1]).toMatch(/^GET.*200 /);
  }
});

test('in a terminal it updates, follows keys and size, and gives the terminal back', async (context) => {
  const program = needProgram(context, 'tmux');
  const { url, factory, folder } = await shop();
  const tmux = (...args) =>
    execFileSync(program, ['-u', '-S', join(folder, 'tmux'), '-f', '/dev/null', ...args], {
      encoding: 'utf8',
    });
  const screen = () => expect.poll(() => tmux('capture-pane', '-p', '-e'));
  const top = `NO_COLOR=1 "${process.execPath}" "${CLI}" top ${url} --interval 100ms`;
  const script = `s=$(stty -g); echo shell; ${top}; echo "code $?"; [ $s = $(stty -g) ] && echo same; cat`;
  tmux('new-session', '-d', '-x', '100', '-y', '12', 'sh', '-c', script);
  onTestFinished(() => void tmux('kill-server'));

  await screen().toMatch(/^test, totals since.*▼Time\npay.*\ncart +30 /s);
  factory.record('cart', 1);
  await screen().toMatch(/cart +31 /);
  tmux('send-keys', 'Right', 'Right');
  await screen().toMatch(/▼Count.*\ncart/);
  tmux('resize-window', '-x', '32', '-y', '6');
  await screen().toMatch(/Tag +▼Count +95th\ncart.*\npay.*\nq quit/);
  tmux('send-keys', 'q');
  await screen().toMatch(/code 0\nsame\n/);
  expect(tmux('display', '-p', '#{alternate_on} #{cursor_flag} #{wrap_flag}')).toBe('0 1 1\n');
});
