import { expect, test } from 'vitest';
import { projectWith } from '../../support/folders';
import { runNode } from '../../support/processes';
import { REGISTER } from '../apps';

const BALLAST_BYTES = 80_000;
const APP = `
  import { once } from 'node:events';
  import { createServer, request } from 'node:http';
  import { GCProfiler } from 'node:v8';
  const server = createServer((req, res) => {
    req.ballast = new Array(${BALLAST_BYTES / 8}).fill(0);
    req.resume().on('end', () => res.write('a') && res.end('b'));
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  async function send(count) {
    for (let i = 0; i < count; i++) {
      const call = request({ host: '127.0.0.1', port: server.address().port, method: 'POST' });
      await once((await once(call.end('body'), 'response'))[0].resume(), 'end');
    }
  }
  await send(200);
  const profiler = new GCProfiler();
  profiler.start();
  await send(400);
  const old = ({ heapSpaceStatistics }) =>
    heapSpaceStatistics.find(({ spaceName }) => spaceName === 'old_space').spaceUsedSize;
  const growths = profiler.stop().statistics.map(({ beforeGC, afterGC }) => old(afterGC) - old(beforeGC));
  console.log(growths.filter((bytes) => bytes > 0).reduce((sum, bytes) => sum + bytes, 0) / 400);
  process.exit();`;

test("keeps no finished request alive into V8's old generation", async () => {
  const settings = 'loggers: { http: { output: table.log, slowLog: { output: slow.log } } }';
  const cwd = projectWith({ 'app.mjs': APP, 'speed4j.yaml': settings });
  const flags = ['--max-semi-space-size=2', ...REGISTER];
  const { stdout, stderr } = await runNode([...flags, 'app.mjs'], { cwd });
  expect(stderr).toBe('');
  expect(Number.parseFloat(stdout)).toBeLessThan(BALLAST_BYTES / 4);
});
