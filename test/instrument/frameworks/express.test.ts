import { buildSync } from 'esbuild';
import { expect, test } from 'vitest';
import { ROOT } from '../../support/folders';
import { REGISTER, servedSource } from '../apps';
import { EXPRESS_COUNTS, expressApp, visitExpressApp } from './express-app';

const MIDDLEWARE = "app.use((await import('speed4j/http')).timeRequests());";

function bundled(contents) {
  const { outputFiles } = buildSync({
    stdin: { contents: `${contents} globalThis.server = server;`, resolveDir: ROOT },
    bundle: true,
    platform: 'node',
    write: false,
  });
  const require = "const require = (await import('node:module')).createRequire(import.meta.url);";
  return `${require} (() => { ${outputFiles[0].text} })();`;
}

test.each([
  ['register', () => expressApp(), REGISTER],
  ['register and a bundle', () => bundled(expressApp()), REGISTER],
  ['the middleware', () => expressApp(MIDDLEWARE), []],
  ['the middleware and register', () => expressApp(MIDDLEWARE), REGISTER],
])('follows a request through routers, errors and rewrites, with %s', async (_, source, args) => {
  const visits = async (url) => {
    await visitExpressApp(url);
    const answer = await fetch(`${url}/shop/a/cart`, { method: 'PUT' });
    await answer.text();
    expect(answer.headers.get('x-own')).toBe('yes');
  };
  const { counts } = await servedSource(source(), visits, args);
  expect(counts.http).toEqual({ ...EXPRESS_COUNTS, 'PUT [unmatched] 404': 1 });
});
