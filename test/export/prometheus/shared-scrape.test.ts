import { get } from 'node:http';
import { buffer, text } from 'node:stream/consumers';
import { setImmediate as nextTurn } from 'node:timers/promises';
import { expect, test, vi } from 'vitest';
import { currentAgent } from '../../../dist/agent/factory.js';
import { OPEN_METRICS, PROTOBUF, TEXT } from '../../../dist/export/prometheus/formats.js';
import { Scrapes } from '../../../dist/export/prometheus/shared-scrape.js';
import { prepare } from '../../../dist/export/prometheus/source.js';
import { finish } from '../../../dist/host/work-queue.js';
import { samplesOf } from '../../support/loggers';
import { exported } from '../scrapes';
import { decodeFamilies } from './protobuf-schema';

async function withTags(count, settings = {}) {
  const logger = await exported({ maxTags: count, ...settings });
  for (let i = 0; i < count; i++) logger.factory.record(`tag:${i}`, 1);
  const app = await currentAgent().app();
  return { ...logger, collect: vi.fn(() => app.collect(false)) };
}

test('overlapping scrapes share one rendering, and a later one has its own', async () => {
  const { collect } = await withTags(300);
  const scrapes = new Scrapes(collect);
  const [first, second] = await Promise.all([scrapes.read(TEXT), scrapes.read(TEXT)].map(text));
  expect(first).toContain('tag="tag:299"');
  expect(second).toBe(first);
  expect(collect).toHaveBeenCalledTimes(1);
  await Promise.all([scrapes.read(TEXT), scrapes.read(PROTOBUF)].map(buffer));
  expect(collect).toHaveBeenCalledTimes(3);
});

test('scrapes that come during a rendering share the next, which is fresh', async () => {
  const { factory, collect } = await withTags(300);
  const scrapes = new Scrapes(collect);
  const early = scrapes.read(TEXT);
  await early.next();
  factory.record('tag:0', 1);
  const late = Promise.all([scrapes.read(TEXT), scrapes.read(TEXT), scrapes.read(TEXT)].map(text));
  await text(early);
  for (const body of await late) expect(body).toContain('_count{logger="test",tag="tag:0"} 2\n');
  expect(collect).toHaveBeenCalledTimes(2);
});

test('nothing is rendered ahead of the reader, and one that stops holds up no other', async () => {
  const { collect } = await withTags(1);
  let made = 0;
  const format = {
    *render() {
      for (; made < 100; made++) yield Buffer.from('x');
    },
  };
  const scrapes = new Scrapes(collect);
  const [stopped, other] = [scrapes.read(format), scrapes.read(format)];
  await Promise.all([stopped.next(), other.next()]);
  for (let i = 0; i < 20; i++) await nextTurn();
  expect(made).toBe(0);
  expect(await text(other)).toHaveLength(99);
  expect(await text(stopped)).toHaveLength(99);
});

test('a scraper that stops reading is rendered for when it reads again', async () => {
  // About 40 MB, which is more than the sockets hold.
  const bucketsMs = Array.from({ length: 200 }, (_, i) => i + 1);
  const { factory, url } = await withTags(3000, { bucketsMs });
  const stopped = await new Promise((resolve) => get(`${url}/metrics`, resolve));
  const other = await fetch(`${url}/metrics`, {
    headers: { accept: 'application/openmetrics-text', 'accept-encoding': 'identity' },
  });
  expect(await other.text()).toMatch(/# EOF\n$/);
  factory.record('tag:999', 1);
  await factory.flush();
  expect((await buffer(stopped)).includes('_count{logger="test",tag="tag:999"} 2\n')).toBe(true);
});

test.for([TEXT, OPEN_METRICS, PROTOBUF])('$contentType comes in small steps', async (format) => {
  const { collect } = await withTags(2000);
  const pieces = [...format.render(finish(prepare(await collect())))];
  expect(pieces.length).toBeGreaterThan(30);
  expect(Math.max(...pieces.map((piece) => piece.length))).toBeLessThan(140_000);
});

test('new bounds in mid-scrape leave no histogram that does not add up', async () => {
  const { factory, collect } = await withTags(3);
  const exposition = finish(prepare(await collect()));
  factory.record('tag:0', 1);
  factory.configure({ bucketsMs: [1] });
  expect(Array.from(TEXT.render(exposition), String).join('')).not.toContain('_bucket');
  const families = decodeFamilies(Buffer.concat([...PROTOBUF.render(exposition)]));
  expect(families.speed4j_duration_seconds).toBeUndefined();
});

test('a scrape that overlaps a new tagPattern leaves no old labels behind', async () => {
  const { factory, collect, scrape } = await withTags(1);
  const exposition = finish(prepare(await collect()));
  factory.configure({ tagPattern: 'tag:{n}' });
  const name = 'speed4j_duration_seconds_count{logger="test",tag="tag:0"';
  expect(samplesOf(Array.from(TEXT.render(exposition), String).join(''))[`${name}}`]).toBe(1);
  expect((await scrape())[`${name},n="0"}`]).toBe(1);
});
