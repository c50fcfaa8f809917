// Compiles better-sqlite3 for the Node.js that runs this, from that Node.js's own headers.
// Newer versions of Node.js test the newer package, which comes built.
import { execSync } from 'node:child_process';
import { realpathSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import Database from 'better-sqlite3';

function isBuilt() {
  try {
    return new Database(':memory:').close();
  } catch {
    return false;
  }
}

if (Number.parseInt(process.versions.node, 10) < 22 && !isBuilt()) {
  const nodeFolder = join(realpathSync(process.execPath), '../..');
  execSync(`npm run build-release -- --nodedir="${nodeFolder}" --jobs=2`, {
    cwd: fileURLToPath(new URL('node_modules/better-sqlite3', import.meta.url)),
    // Without optimisation it compiles much sooner.
    env: { ...process.env, CFLAGS: '-O0', CXXFLAGS: '-O0' },
  });
}
