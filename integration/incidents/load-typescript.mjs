import { fileURLToPath } from 'node:url';
import { build } from 'esbuild';

/** Imports a module of the tests' support code, which Node.js 20 cannot do by itself. */
export async function loadTypeScript(path) {
  const { outputFiles } = await build({
    entryPoints: [fileURLToPath(new URL(path, import.meta.url))],
    ...{ bundle: true, format: 'esm', platform: 'node', write: false },
  });
  return import(`data:text/javascript,${encodeURIComponent(outputFiles[0].text)}`);
}
