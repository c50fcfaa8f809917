import { expect, test } from 'vitest';
import { stepsOf } from '../../test/instrument/apps';
import { visit } from '../../test/instrument/requests';
import { ALL_WAYS, servedApp } from './projects';

const headers = { 'content-type': 'application/json' };
const post = (url, body) => visit(url, { method: 'POST', headers, body: JSON.stringify(body) });
const times = (count, make) => Promise.all(Array.from({ length: count }, (_, i) => make(i)));

test.each([
  ...ALL_WAYS.flatMap((way) => [
    ['yoga', way],
    ['apollo', way],
  ]),
  ['graphql17', 'unchanged ES modules'],
])('makes each operation of %s a step, with %s', async (app, way) => {
  const { counts, entriesOf } = await servedApp(app, way, async (url) => {
    const ask = (query, operationName) => post(`${url}/graphql`, { query, operationName });
    const answers = await times(20, () =>
      ask('query Other { broken } query GetUser { user }', 'GetUser'),
    );
    expect(new Set(answers.map(({ body }) => body))).toEqual(
      new Set(['{"data":{"user":"found"}}']),
    );
    await ask('mutation Pay { pay }');
    await ask('query Broken { broken }');
    await ask('{ __typename }');
  });
  expect(counts.http).toEqual({ 'POST /graphql 200': 23 });
  expect(counts.operations).toEqual({
    'graphql query GetUser': 20,
    'graphql mutation Pay': 1,
    'graphql query Broken:error': 1,
    'graphql query [anonymous]': 1,
  });
  expect(entriesOf('POST /graphql 200').slice(0, 20).map(stepsOf)).toEqual(
    Array(20).fill('graphql query GetUser(lookup)'),
  );
});

test('bounds the names that clients give their operations', async () => {
  const { counts } = await servedApp('graphql17', 'unchanged CommonJS', async (url) => {
    await post(url, { query: `mutation ${'N'.repeat(101)} { pay }` });
    await post(url, { query: 'mutation Pay { pay }', operationName: 'a secret' });
    for (let round = 0; round < 7; round++) {
      await times(30, (i) => post(url, { query: `mutation M${round}_${i} { pay }` }));
    }
    await post(url, { query: 'mutation M0_0 { pay }' });
  });
  expect(Object.keys(counts.operations)).toHaveLength(202);
  expect(counts.operations).toMatchObject({
    'graphql mutation M0_0': 2,
    'graphql mutation [other]': 11,
    'graphql query [anonymous]:error': 1,
  });
});

test.each(ALL_WAYS)('makes each tRPC procedure a step, with %s', async (way) => {
  const { counts, entriesOf } = await servedApp('trpc', way, async (url) => {
    await times(20, () => visit(`${url}/trpc/user.byId,user.byId?batch=1`));
    await post(`${url}/trpc/user.pay`, {});
    for (const name of ['user.broken', 'madeUp']) await visit(`${url}/trpc/${name}`);
  });
  expect(counts.http).toEqual({
    'GET /trpc/* 200': 20,
    'POST /trpc/* 200': 1,
    'GET /trpc/* 500': 1,
    'GET /trpc/* 404': 1,
  });
  expect(counts.operations).toEqual({
    'trpc query user.byId': 40,
    'trpc mutation user.pay': 1,
    'trpc query user.broken:error': 1,
  });
  expect(entriesOf('GET /trpc/* 200').map(stepsOf)).toEqual(
    Array(20).fill('trpc query user.byId×2(lookup×2)'),
  );
});
