// Turns the code of the watchdog thread into one string, which bundlers leave as it is.
import { rmSync, writeFileSync } from 'node:fs';
import { buildSync } from 'esbuild';

const { outputFiles } = buildSync({
  entryPoints: ['src/stacks/thread/main.ts'],
  bundle: true,
  platform: 'node',
  target: 'node20',
  write: false,
});
const source = JSON.stringify(outputFiles[0].text);
writeFileSync('dist/stacks/thread-source.js', `exports.THREAD_SOURCE = ${source};\n`);
rmSync('dist/stacks/thread', { recursive: true, force: true });
