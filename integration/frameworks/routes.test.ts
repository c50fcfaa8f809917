import { expect, test } from 'vitest';
import { stepsOf } from '../../test/instrument/apps';
import { abortAnswer, visit } from '../../test/instrument/requests';
import { ALL_WAYS, servedApp } from './projects';

const USER = '/api/v1/orgs/:org/users/:id';
const RUN = 'speed4j run';
const NEST_WAYS = [RUN, 'the explicit line in a bundle'];
const CASES = [
  ['koa', USER, [...ALL_WAYS, RUN, 'an older version']],
  ['hono', USER, [...ALL_WAYS, RUN]],
  ['hapi', '/api/v1/orgs/{org}/users/{id}', [...ALL_WAYS, RUN, 'an older version']],
  ['nest-express', USER, NEST_WAYS],
  ['nest-fastify', USER, NEST_WAYS],
].flatMap(([app, route, ways]) => ways.map((way) => [app, way, route]));

test.each(CASES)('counts the requests of %s by route, with %s', async (app, way, route) => {
  const { counts, entriesOf } = await servedApp(app, way, async (url, run) => {
    const user = (id) => `/api/v1/orgs/o${id}/users/${id}`;
    const paths = Array.from({ length: 40 }, (_, id) => user(id));
    const answers = await Promise.all(paths.map((path) => visit(url + path)));
    expect(answers).toEqual(Array(40).fill({ status: 200, body: 'found' }));
    await visit(url + user(1), { method: 'HEAD' });
    const others = [`${user(1)}/fail`, `${user(1)}?stranger=1`, '/api/health', '/a', '/b/c'];
    for (const path of others) await visit(url + path);
    await abortAnswer(url, `${user(1)}/events`);
    await abortAnswer(url, `${user(1)}/endless`);
    await run.printed(/\/endless \w+"/);
  });
  expect(counts.http).toEqual({
    [`GET ${route} 200`]: 40,
    [`HEAD ${route} 200`]: 1,
    [`GET ${route} 401`]: 1,
    [`GET ${route}/fail 500`]: 1,
    [`GET ${route}/events 200`]: 1,
    [`GET ${route}/endless aborted`]: 1,
    'GET /api/health 200': 1,
    'GET [unmatched] 404': 2,
  });
  expect(entriesOf(`GET ${route} 200`).map(stepsOf)).toEqual(Array(40).fill('lookup'));
});
