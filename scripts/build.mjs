// Builds dist/, first installing the dependencies where a fresh clone has none.
import { execSync } from 'node:child_process';
import { chmodSync, existsSync, rmSync } from 'node:fs';
import { fileURLToPath } from 'node:url';

process.chdir(fileURLToPath(new URL('..', import.meta.url)));

// Output goes to stderr, because `npm pack` prints its result on stdout.
const run = (command) => execSync(command, { stdio: ['ignore', 2, 2] });

try {
  if (!existsSync('node_modules/typescript')) run('npm ci --include=dev --ignore-scripts');
  rmSync('dist', { recursive: true, force: true });
  run('node node_modules/typescript/bin/tsc');
  run('node node_modules/typescript/bin/tsc -p src/dashboard');
  await import('./build-dashboard.mjs');
  await import('./build-watchdog.mjs');
  await import('./build-typescript-loader.mjs');
  await import('./pack-agent.mjs');
  chmodSync('dist/cli/main.js', 0o755);
} catch (error) {
  console.error(error.message);
  process.exit(1);
}
