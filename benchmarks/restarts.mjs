// node benchmarks/restarts.mjs [COUNT]
// Starts and ends a thousand cluster workers beside one that stays, and shows what that one keeps.
import cluster from 'node:cluster';
import { once } from 'node:events';
import { mkdtempSync, readdirSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';

if (cluster.isPrimary) {
  const count = Number(process.argv[2] ?? 1000);
  const folder = mkdtempSync(join(tmpdir(), 's4j-'));
  writeFileSync(join(folder, 'speed4j.yaml'), 'loggers:\n  http: { mode: metrics_only }\n');
  cluster.setupPrimary({ cwd: folder, execArgv: ['--expose-gc'] });
  const staying = cluster.fork({ TMPDIR: folder, STAYS: '1' });
  await once(staying, 'message');
  for (let ended = 1; ended <= count; ended++) {
    await once(cluster.fork({ TMPDIR: folder }), 'exit');
    if (ended % Math.ceil(count / 10) !== 0) continue;
    staying.send('report');
    const [{ counted, heapMB }] = await once(staying, 'message');
    const files = readdirSync(folder, { recursive: true }).filter((name) => name.includes('/'));
    const sizeOf = (name) => statSync(join(folder, name), { throwIfNoEntry: false })?.size ?? 0;
    const fileKB = Math.round(files.reduce((sum, name) => sum + sizeOf(name), 0) / 1000);
    console.log(JSON.stringify({ ended, counted, heapMB, files: files.length, fileKB }));
    if (counted !== ended) process.exitCode = 1;
  }
  await once(staying.disconnect(), 'exit');
  rmSync(folder, { recursive: true });
} else {
  const { StopWatchFactory } = await import('speed4j');
  const factory = StopWatchFactory.getInstance('http');
  if (process.env.STAYS) {
    const { metricsText } = await import('speed4j/prometheus');
    process.on('message', async () => {
      const counted = Number((await metricsText()).match(/_count\{.*\} (\d+)/)[1]);
      globalThis.gc();
      process.send({ counted, heapMB: Number((process.memoryUsage().heapUsed / 1e6).toFixed(2)) });
    });
    await metricsText();
    process.send('ready');
  } else {
    factory.record('job', 1);
    await factory.flush();
    process.exit();
  }
}
