// Installs the package as users do, from a tarball and from a git URL, and runs the main job there.
// It also follows the getting-started guide.
import { execFileSync } from 'node:child_process';
import { cpSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { basename, join } from 'node:path';
import { fileURLToPath, pathToFileURL } from 'node:url';
import { followGuide } from './follow-guide.mjs';

const root = fileURLToPath(new URL('..', import.meta.url));
const scratch = mkdtempSync(join(tmpdir(), 'speed4j-package-'));
const { devDependencies } = JSON.parse(readFileSync(join(root, 'package.json'), 'utf8'));

function run(cwd, program, ...args) {
  console.log(`$ ${program} ${args.join(' ')}`);
  execFileSync(program, args, { cwd, stdio: ['ignore', 'inherit', 'inherit'] });
}

function installAndUse(name, source, ...flags) {
  const project = join(scratch, name);
  cpSync(join(root, 'test/package'), project, { recursive: true });
  writeFileSync(join(project, 'package.json'), '{ "private": true }');
  run(project, 'npm', 'install', '--loglevel=error', ...flags, source);
  for (const file of ['from-import.mjs', 'from-require.cjs']) run(project, 'node', file);
  run(project, 'npx', '--no-install', 'speed4j', 'check', '--strict');
  return project;
}

try {
  run(root, 'npm', 'pack', '--loglevel=error', '--pack-destination', scratch);
  const { version } = JSON.parse(readFileSync(join(root, 'package.json'), 'utf8'));
  const tarball = join(scratch, `speed4j-${version}.tgz`);
  run(root, 'npx', '--no-install', 'publint', 'run', '--strict', tarball);
  run(root, 'npx', '--no-install', 'attw', '--format', 'ascii', tarball);

  const project = installAndUse('from-tarball', tarball, '--engine-strict');
  // Fastify is the app's own, and only now here, so the steps above show that the rest needs none.
  const tools = ['typescript', '@types/node', 'fastify'].map(
    (name) => `${name}@${devDependencies[name]}`,
  );
  run(project, 'npm', 'install', '--loglevel=error', ...tools);
  cpSync(join(project, 'typed.mts'), join(project, 'typed.cts'));
  run(project, 'npx', '--no-install', 'tsc');
  for (const file of ['typed.mjs', 'typed.cjs']) run(project, 'node', file);

  cpSync(tarball, join(scratch, 'guide', basename(tarball)));
  await followGuide(join(scratch, 'guide'));

  installAndUse('from-git', `git+${pathToFileURL(root)}`);
} finally {
  rmSync(scratch, { recursive: true, force: true });
}
