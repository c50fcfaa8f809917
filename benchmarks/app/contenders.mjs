// The ways in which the reference app is started.
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { build } from 'esbuild';
import { ServerProcess } from '../server-process.mjs';

const pathOf = (path) => fileURLToPath(new URL(path, import.meta.url));
const REGISTER = ['--require', pathOf('../../dist/register.js')];
const TRACING = ['--require', pathOf('../peers/tracing.cjs')];

const settings = (stacks) => (port) =>
  `
server: { port: ${port} }
loggers:
  http:
    output: table.log
    slowLog: { output: slow.log, percentile: 99, stacks: ${stacks} }
  db: { output: table.log }
`;

/** What times the steps, the flags of Node.js, and the configuration file. */
const CONTENDERS = {
  bare: { way: 'bare' },
  floor: { way: 'floor' },
  twin: { way: 'floor' },
  speed4j: { way: 'speed4j', flags: REGISTER, file: settings(false) },
  stacks: { way: 'speed4j', flags: REGISTER, file: settings(true) },
  noFile: { way: 'bare', flags: REGISTER },
  otel: { way: 'otel', flags: TRACING },
};

/** Imports one of the tests' modules, which are TypeScript. */
async function importTypeScript(path) {
  const options = { bundle: true, format: 'esm', platform: 'node', write: false };
  const { outputFiles } = await build({ ...options, entryPoints: [pathOf(path)] });
  return import(`data:text/javascript,${encodeURIComponent(outputFiles[0].text)}`);
}

const { freePort } = await importTypeScript('../../test/support/ports.ts');
export const { startPostgres } = await importTypeScript(
  '../../integration/support/database-servers.ts',
);

/** Starts the named contenders, each in an empty folder, calls `use` with them, and ends them. */
export async function withApps(names, { flags: shared = [], env }, use) {
  const servers = [];
  try {
    for (const name of names) {
      const { way, flags = [], file } = CONTENDERS[name];
      const cwd = mkdtempSync(join(tmpdir(), 'speed4j-bench-'));
      const metricsPort = file && (await freePort());
      if (file) writeFileSync(join(cwd, 'speed4j.yaml'), file(metricsPort));
      const start = performance.now();
      const options = { cwd, env, args: [way], execArgv: [...shared, ...flags] };
      const server = new ServerProcess(name, pathOf('server.cjs'), options);
      servers.push(Object.assign(server, { cwd, metricsPort }));
      await server.ready();
      server.startMs = performance.now() - start;
    }
    return await use(servers);
  } finally {
    await Promise.all(servers.map((server) => server.end()));
    for (const { cwd } of servers) rmSync(cwd, { recursive: true });
  }
}
