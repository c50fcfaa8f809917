import { expect, test } from 'vitest';
import { projectWith } from '../support/folders';
import { runNode } from '../support/processes';
import { REGISTER } from './apps';

const APPLICATION = `
  module.exports = class {};
  module.exports.own = module.exports.prototype.createContext = () => ({});`;

/** Loads a package that has Koa's name, and says whether `register` has wrapped its method. */
async function loadKoa(manifest, application = APPLICATION) {
  const cwd = projectWith({
    'node_modules/koa/package.json': manifest,
    'node_modules/koa/lib/application.js': application,
    'app.cjs': `const Koa = require('koa/lib/application.js');
      console.log(Koa && Koa.own !== Koa.prototype.createContext ? 'wrapped' : 'alone');`,
  });
  return runNode([...REGISTER, 'app.cjs'], { cwd });
}

test.each([
  ['a known version', '{ "version": "3.0.0-alpha.1" }', 'wrapped'],
  ['a manifest with a byte order mark', '\uFEFF{ "version": "3.0.0" }\r\n', 'wrapped'],
  ['a later major version', '{ "version": "30.0.0" }', 'alone'],
  ['no version', '{}', 'alone'],
])('loads a library with %s', async (_, manifest, outcome) => {
  expect(await loadKoa(manifest)).toMatchObject({ code: 0, stdout: `${outcome}\n`, stderr: '' });
});

test('warns once of a library with other insides, and lets the app go on', async () => {
  expect(await loadKoa('{ "version": "3.0.0" }', 'module.exports = null;')).toMatchObject({
    code: 0,
    stdout: 'alone\n',
    stderr: expect.stringMatching(/^speed4j: koa is not timed: .*\n$/),
  });
});
