// Follows docs/getting-started.md word for word, in a folder that holds only the packed package.
//
// A `sh` block is run, a `js` block is saved under the name in its first line, and a `diff` block is
// applied to that file. Every line of a `text` block must then be printed, except those with "…".
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { readFileSync, writeFileSync } from 'node:fs';
import { createServer } from 'node:net';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';

const PATIENCE_MS = 120_000;
/** These only read, and may have to be asked again before the numbers have arrived. */
const READS_ONLY = /speed4j why|\/metrics/;

const guide = readFileSync(new URL('../docs/getting-started.md', import.meta.url), 'utf8');
const blocks = [...guide.matchAll(/^```(\w+)\n(.*?)^```/gms)];

/** The guide's ports are fixed, and its requests must not reach a server that was there before. */
async function checkPortsAreFree() {
  for (const port of new Set(guide.match(/(?<=127\.0\.0\.1:)\d+/g))) {
    const server = createServer().listen(Number(port), '127.0.0.1');
    await once(server, 'listening');
    await once(server.close(), 'close');
  }
}

function patched(text, diff) {
  const side = (sign) =>
    diff
      .split('\n')
      .flatMap((line) => (line.startsWith(sign) ? `${line.slice(1)}\n` : []))
      .join('');
  if (!text.includes(side('-'))) throw new Error(`the guide's change does not fit:\n${diff}`);
  return text.replace(side('-'), () => side('+'));
}

/** Throws at the first step that fails, or that does not print what the guide says. */
export async function followGuide(cwd) {
  await checkPortsAreFree();
  const running = new Map();
  let [printed, file, command] = ['', '', ''];

  function run() {
    console.log(`$ ${command.trim()}`);
    const stdio = ['ignore', 'pipe', 'pipe'];
    const child = spawn('sh', ['-ec', command], { cwd, stdio, detached: true });
    for (const stream of [child.stdout, child.stderr]) {
      stream.setEncoding('utf8').on('data', (text) => {
        printed += text;
        process.stdout.write(text);
      });
    }
    const ended = once(child, 'close').finally(() => running.delete(child));
    running.set(child, ended);
    return ended;
  }

  async function expectLines(text) {
    const lines = text.split('\n').filter((line) => !line.includes('…'));
    const deadline = Date.now() + PATIENCE_MS;
    while (!lines.every((line) => printed.includes(line))) {
      if (Date.now() > deadline) throw new Error(`the guide's output did not come:\n${text}`);
      await sleep(500);
      if (READS_ONLY.test(command)) await run();
    }
  }

  try {
    for (const [at, [, language, text]] of blocks.entries()) {
      if (language !== 'text') [printed, command] = ['', language === 'sh' ? text : ''];
      if (language === 'js') file = join(cwd, /^\/\/ (.+)/.exec(text)[1]);
      if (language === 'js') writeFileSync(file, text);
      if (language === 'diff') writeFileSync(file, patched(readFileSync(file, 'utf8'), text));
      if (language === 'text') await expectLines(text);
      if (language !== 'sh') continue;
      const ended = run();
      const mayGoOn = blocks[at + 1]?.[1] === 'text' && !READS_ONLY.test(command);
      if (!mayGoOn && (await ended)[0] !== 0 && !READS_ONLY.test(command)) {
        throw new Error(`the guide's command failed:\n${text}`);
      }
    }
  } finally {
    // Like Ctrl-C, this reaches every process of a command.
    for (const [child, ended] of [...running].reverse()) {
      if (running.has(child)) process.kill(-child.pid, 'SIGINT');
      await ended;
    }
  }
}
