import { expect, test } from 'vitest';
import { lintMetrics, startPrometheus } from '../support/prometheus';
import { startShop } from './start-shop';

test('a real Prometheus scrapes the shop and gives percentiles, and promtool finds nothing', async (context) => {
  const shop = await startShop();
  const prometheus = await startPrometheus(context, [shop.url]);
  const median = 'histogram_quantile(0.5, sum by (le) (rate(speed4j_duration_seconds_bucket[1m])))';
  await expect.poll(() => prometheus.value(median)).toBeGreaterThan(0);
  await expect.poll(() => prometheus.value('max(speed4j_period_timings)')).toBeGreaterThan(0);
  const text = await (await fetch(`${shop.url}/metrics`)).text();
  expect(text).toMatch(/^process_cpu_seconds_total\b/m);
  expect(lintMetrics(context, text)).toEqual({ status: 0, output: '' });
});

test('the curl line that the shop prints changes its slow log, and Ctrl-C prints the last period and ends every process', async () => {
  const shop = await startShop();
  const [, url, body] = await shop.printed(/curl -X PATCH (\S+) -d '(.*)'/);
  expect((await fetch(url, { method: 'PATCH', body })).status).toBe(200);
  await expect.poll(shop.slowLog).toMatch(/^\S+ 90 "/m);

  const tables = () => shop.stdout.match(/^Statistics from .*/gm) ?? [];
  const count = async () =>
    (await (await fetch(`${shop.url}/metrics`)).text()).match(/_count\{.*/g).join();
  const seen = tables().length;
  await expect.poll(() => tables().length).toBeGreaterThan(seen);
  const atPeriodEnd = await count();
  await expect.poll(count).not.toBe(atPeriodEnd);
  shop.signalAll('SIGINT');
  // The output closes only when the last process that shares it has ended.
  expect((await shop.ended).signal).toBe('SIGINT');
  expect(tables().length).toBeGreaterThan(seen + 1);
  expect(shop.stderr).toMatch(/^(speed4j: (the dashboard is at|.*percentile).*\n)+$/);
});
