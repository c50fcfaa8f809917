import { readdirSync, readFileSync, rmSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { build, transformSync } from 'esbuild';
import { CONFIG, REGISTER, served } from '../../test/instrument/apps';
import { projectWith } from '../../test/support/folders';
import { CLI } from '../../test/support/processes';

const NEWEST = join(import.meta.dirname, 'node_modules');
/** The earlier major versions of some frameworks. */
export const OLDER = join(import.meta.dirname, '../frameworks-older/node_modules');
const APPS = join(import.meta.dirname, 'apps');
/** What NestJS loads only if an app uses it. */
const OPTIONAL = [
  'class-*',
  '@nestjs/microservices',
  '@nestjs/websockets',
  '@fastify/static',
  '@fastify/view',
  '@fastify/multipart',
];
const REQUIRE =
  "import { createRequire as requireAt } from 'node:module'; const require = requireAt(import.meta.url);";

/** A user's project that has all the packages of one folder. */
export function frameworksProject(files, installed = NEWEST) {
  const folder = projectWith({ 'speed4j.yaml': CONFIG, ...files });
  for (const name of readdirSync(installed)) {
    symlinkSync(join(installed, name), join(folder, 'node_modules', name));
  }
  return folder;
}

function projectOfApps(convert, installed) {
  const entryOf = (name) => convert(name, readFileSync(join(APPS, name), 'utf8'));
  return frameworksProject(Object.fromEntries(readdirSync(APPS).map(entryOf)), installed);
}

const unchanged = (...file) => file;
const withExplicitLines = (name, text) => [name, text.replaceAll('// explicit: ', '')];

/** The ways to run an app in the folder `apps`. Each gives the folder and the arguments for Node.js. */
const WAYS = {
  'unchanged ES modules': (app) => [projectOfApps(unchanged), [...REGISTER, `${app}.mjs`]],
  'unchanged CommonJS': (app) => [
    projectOfApps((name, text) => [
      name.replace('.mjs', '.cjs'),
      transformSync(text.replaceAll('.mjs', '.cjs'), { format: 'cjs' }).code,
    ]),
    ['--require', 'speed4j/register', `${app}.cjs`],
  ],
  'the explicit line and register': (app) => [
    projectOfApps(withExplicitLines),
    [...REGISTER, `${app}.mjs`],
  ],
  'the explicit line in a bundle': async (app) => {
    const folder = projectOfApps(withExplicitLines);
    await build({
      absWorkingDir: folder,
      entryPoints: [`${app}.mjs`],
      outfile: 'bundle.mjs',
      bundle: true,
      platform: 'node',
      format: 'esm',
      banner: { js: REQUIRE },
      external: OPTIONAL,
      logLevel: 'error',
    });
    rmSync(join(folder, 'node_modules'), { recursive: true });
    return [folder, ['bundle.mjs']];
  },
};

export const ALL_WAYS = Object.keys(WAYS);

const FURTHER_WAYS = {
  'speed4j run': (app) => [
    projectOfApps(unchanged),
    [CLI, 'run', '--port', '0', '--', process.execPath, `${app}.mjs`],
  ],
  'an older version': (app) => [projectOfApps(unchanged, OLDER), [...REGISTER, `${app}.mjs`]],
};

/** Runs an app in one of those ways, lets the test visit it, and gives its results. */
export async function servedApp(app, way, visits) {
  const [cwd, args] = await (WAYS[way] ?? FURTHER_WAYS[way])(app);
  return served(args, cwd, visits);
}
