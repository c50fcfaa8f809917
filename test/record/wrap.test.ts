import { execFile } from 'node:child_process';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { expect, test } from 'vitest';
import { countsOf } from '../instrument/requests';
import { projectWith, ROOT } from '../support/folders';
import { testLogger } from '../support/loggers';
import { runNode } from '../support/processes';

test('a wrapped function passes this, arguments, results and errors through', async () => {
  const { factory, clock } = testLogger();
  const error = new Error('no');
  const add = factory.wrap(function add(a, b) {
    if (b === undefined) throw error;
    return this.base + a + b;
  });
  const load = factory.wrap(async (fails) => {
    await null;
    clock.advance(7);
    return fails ? Promise.reject(error) : 'loaded';
  }, 'load');
  expect([add.call({ base: 1 }, 2, 3), add.name, add.length]).toEqual([6, 'add', 2]);
  expect(() => add(1)).toThrow(error);
  expect(await load(false)).toBe('loaded');
  await expect(load(true)).rejects.toBe(error);
  expect(factory.totals().tags.map(({ tag, maxMs }) => [tag, maxMs])).toEqual([
    ['add', 0],
    ['add:error', 0],
    ['load', 7],
    ['load:error', 7],
  ]);
});

test('a wrapped object keeps its private fields, accessors, class and chains', () => {
  class Store {
    get kind() {
      return 'store';
    }
    inherited() {}
  }
  class Cart extends Store {
    #items = [];
    add(item) {
      this.#items.push(item);
      return this;
    }
    get size() {
      return this.#items.length;
    }
    set size(size) {
      this.#items.length = size;
    }
    *[Symbol.iterator]() {
      yield* this.#items;
    }
  }
  const { factory } = testLogger();
  const original = new Cart();
  const cart = factory.wrap(original);
  cart.add('a').add('b').add('c').inherited();
  cart.size = 2;
  original.add('d');
  expect([cart.size, cart.kind, [...cart], `${cart}`]).toEqual([
    3,
    'store',
    ['a', 'b', 'd'],
    '[object Object]',
  ]);
  expect([cart instanceof Cart, cart.constructor === Cart, Object.is(cart.add, cart.add)]).toEqual([
    true,
    true,
    true,
  ]);
  expect(countsOf(factory.totals())).toEqual({ 'Cart#add': 3, 'Cart#inherited': 1 });
});

test('built-in, frozen and module objects can be wrapped', async () => {
  const { factory } = testLogger();
  expect(factory.wrap(new Map()).set('a', 1).get('a')).toBe(1);
  const frozen = factory.wrap(Object.freeze({ one: () => 1 }), 'api');
  expect([frozen.one(), Object.keys(frozen)]).toEqual([1, ['one']]);
  const { basename } = factory.wrap(await import('node:path'), 'path');
  expect(basename('/a/b')).toBe('b');
  expect(Object.keys(countsOf(factory.totals()))).toEqual([
    'Map#get',
    'Map#set',
    'api#one',
    'path#basename',
  ]);
});

test('a query builder is not run, and a promise keeps its own members', async () => {
  const { factory } = testLogger();
  // biome-ignore lint/suspicious/noThenProperty: a lazy thenable is the case under test
  const builder = { then: () => expect.unreachable() };
  expect(factory.wrap(() => builder, 'select')() === builder).toBe(true);
  const running = factory.wrap(promisify(execFile), 'exec')(process.execPath, ['-v']);
  expect(running.child.pid).toBeGreaterThan(0);
  await running;
  expect(countsOf(factory.totals())).toEqual({ select: 1, exec: 1 });
});

test('a rejection that nobody handles stays unhandled', async () => {
  const code = `require('speed4j').StopWatchFactory.getDefault().wrap(async () => { throw new Error('lost'); })()`;
  const { code: status, stderr } = await runNode(['-e', code], { cwd: projectWith() });
  expect([status, stderr]).toEqual([1, expect.stringContaining('Error: lost')]);
});

test.each([false, true])(
  'methods are decorated, with experimentalDecorators: %s',
  async (experimentalDecorators) => {
    const compilerOptions = {
      module: 'nodenext',
      target: 'es2022',
      strict: true,
      types: ['node'],
      experimentalDecorators,
    };
    const source = `
    import { StopWatchFactory } from 'speed4j';
    const factory = StopWatchFactory.getInstance({ name: 'a', mode: 'quiet' });
    class Repo {
      #rows = 2;
      @factory.timed() count(more: number): number { return this.#rows + more; }
      @factory.timed('own tag') async fail(): Promise<void> { throw new Error('no'); }
      @factory.timed() static open<T>(value: T): T { return value; }
    }
    class Heir extends Repo {}
    const count: number = new Heir().count(Heir.open(1));
    await new Repo().fail().catch(() => {});
    // @ts-expect-error
    () => factory.wrap(new Repo()).count('one');
    console.log(count, factory.totals().tags.map(({ tag }) => tag).join());`;
    const files = { 'a.mts': source, 'tsconfig.json': JSON.stringify({ compilerOptions }) };
    const cwd = projectWith(files, ['@types/node']);
    const tsc = await runNode([join(ROOT, 'node_modules/typescript/bin/tsc')], { cwd });
    expect(tsc).toMatchObject({ stdout: '', code: 0 });
    expect((await runNode(['a.mjs'], { cwd })).stdout).toBe(
      '3 Repo#count,Repo#open,own tag:error\n',
    );
  },
);

test('the decorator says when its brackets are missing', () => {
  expect(() => testLogger().factory.timed(() => {})).toThrow(/write @factory.timed\(\)/);
});
