import { expect, test } from 'vitest';
import { TagProfiles } from '../../src/stacks/profiles';
import { projectWith } from '../support/folders';
import { startNode } from '../support/processes';
import { spin } from './app';

/** The time of each path through a `.cpuprofile`, in milliseconds. */
function pathsOf({ nodes, samples, timeDeltas }) {
  const pathOf = (id) => {
    const parent = nodes.find(({ children }) => children.includes(id));
    const { functionName } = nodes.find((node) => node.id === id).callFrame;
    return parent ? `${pathOf(parent.id)}/${functionName}` : '';
  };
  const paths = {};
  for (const [i, id] of samples.entries()) {
    paths[pathOf(id)] = (paths[pathOf(id)] ?? 0) + timeDeltas[i] / 1000;
  }
  return paths;
}

const sample = (ms, ...names) => ({
  fromMs: 0,
  toMs: ms,
  stack: names.map((name) => ({ name, file: 'app.js', line: 1 })),
});

test('samples add up by tag, also from another process', () => {
  const worker = new TagProfiles();
  worker.add('a', [sample(10, 'inner', 'outer'), sample(5, 'outer')]);
  worker.add('b', [sample(7, 'outer')]);
  const hub = new TagProfiles();
  hub.add('a', [sample(1, 'inner', 'outer')]);
  hub.merge(JSON.parse(JSON.stringify(worker.take())));
  for (const damaged of [null, 3, { tags: [['a', [[1, [9]]]]] }, { tags: [[1, 2]] }]) {
    hub.merge(damaged);
  }
  expect(worker.take()).toBeUndefined();
  expect(pathsOf(hub.cpuProfile('a'))).toEqual({ '/outer': 5, '/outer/inner': 11 });
  expect(pathsOf(hub.cpuProfile())).toEqual({ '/outer': 12, '/outer/inner': 11 });
});

test('stacks and tags are bounded, and a tag keeps its whole time', () => {
  const profiles = new TagProfiles();
  for (let i = 0; i < 500; i++) profiles.add(`tag ${i}`, [sample(1, 'f')]);
  for (let i = 0; i < 500; i++) profiles.add('busy', [sample(1, `f${i}`)]);
  expect(profiles.tags()).toHaveLength(100);
  expect(profiles.tags()[0]).toEqual({ tag: 'busy', ms: 500 });
  expect(pathsOf(profiles.cpuProfile('busy'))['/(other stacks)']).toBe(300);
});

test("an unchanged app's profile downloads as a .cpuprofile", async () => {
  const cwd = projectWith({
    'speed4j.yaml': `{ server: { port: 0 }, loggers: { http: { slowLog: { stacks: true, alwaysMs: 30 } } } }`,
    'app.js': `
      function renderReport() { ${spin()} }
      const server = require('node:http').createServer(function handler(request, response) {
        renderReport();
        response.end();
      });
      server.listen(0, '127.0.0.1', async () => {
        const url = await require('speed4j').StopWatchFactory.serverUrl();
        console.log('at', server.address().port, url);
      });`,
  });
  const app = startNode(['--require', 'speed4j/register', 'app.js'], { cwd });
  const [, port, url] = await app.printed(/at (\d+) (\S+)\n/);
  const download = () => fetch(`${url}/admin/loggers/http/profile`);
  const pathsNow = async () => {
    await fetch(`http://127.0.0.1:${port}/report`);
    const answer = await download();
    return answer.ok ? Object.keys(pathsOf(await answer.json())).join('\n') : '';
  };
  await expect.poll(pathsNow, { interval: 500 }).toContain('/handler/renderReport');
  const answer = await download();
  expect(answer.headers.get('content-disposition')).toContain('.cpuprofile');
});
