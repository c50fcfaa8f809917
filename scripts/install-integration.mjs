// Installs the third-party packages of each folder in integration/ whose lockfile has changed.
import { execSync } from 'node:child_process';
import { readdirSync, statSync } from 'node:fs';
import { join } from 'node:path';

const changedAt = (...path) => statSync(join(...path), { throwIfNoEntry: false })?.mtimeMs ?? 0;

for (const entry of readdirSync('integration', { withFileTypes: true })) {
  const cwd = join('integration', entry.name);
  if (!entry.isDirectory()) continue;
  if (changedAt(cwd, 'package-lock.json') <= changedAt(cwd, 'node_modules/.package-lock.json')) {
    continue;
  }
  // The packages' own install scripts download binaries. A folder's `setup` script builds instead.
  execSync('npm ci --ignore-scripts && npm run --if-present setup', { cwd, stdio: 'inherit' });
}
