import { realpathSync } from 'node:fs';

/** Packages whose commands start or watch an app, and are none themselves. */
const PACKAGES = [
  'npm',
  'yarn',
  'pnpm',
  'corepack',
  'nodemon',
  'tsx',
  'cross-env',
  'dotenv-cli',
  'concurrently',
  'npm-run-all',
  'npm-run-all2',
  'speed4j',
];
/** Package managers also live outside `node_modules`. */
const MANAGER = /\/bin\/(?:np[mx]-cli|yarn|pnpm)\.c?js$|\/\.yarn\/releases\//;

/**
 * Whether this process only starts the app. `NODE_OPTIONS` reaches it first, so it would take the
 * server's port, and report its own downloads.
 */
export function isLauncher(): boolean {
  const script = mainScript().replaceAll('\\', '/');
  const owner = /.*\/node_modules\/([^/]+)\//.exec(script)?.[1];
  return PACKAGES.includes(owner ?? '') || MANAGER.test(script);
}

function mainScript(): string {
  try {
    return realpathSync(process.argv[1] ?? '');
  } catch {
    return '';
  }
}
