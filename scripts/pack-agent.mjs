// Writes the text of the agent's modules into dist/modules.pack, and has each entry point load its
// modules from there. src/host/packed-modules.ts says why, and describes the file.
import { readFileSync, writeFileSync } from 'node:fs';
import { posix } from 'node:path';

const { exports: paths } = JSON.parse(readFileSync('package.json', 'utf8'));
const entries = Object.values(paths)
  .filter((path) => /^\.\/dist\/[\w-]+\.js$/.test(path))
  .map((path) => posix.basename(path, '.js'));

for (const name of entries) {
  const compiled = readFileSync(`dist/${name}.js`, 'utf8');
  const exported = [...new Set(compiled.match(/(?<=\bexports\.)\w+(?= = )/g))];
  const lines = [
    "'use strict';",
    "const load = require('./host/packed-modules.js').loadPacked;",
    `module.exports = load?.('${name}.entry.js') ?? require('./${name}.entry.js');`,
    // Node.js finds the names for `import { … }` by reading the text, so this line never has to run.
    ...(exported.length > 0 ? [`0 && (module.exports = { ${exported.join(', ')} });`] : []),
  ];
  writeFileSync(`dist/${name}.entry.js`, compiled);
  writeFileSync(`dist/${name}.js`, `${lines.join('\n')}\n`);
}

const places = {};
const texts = [];
let length = 0;
function pack(file) {
  if (places[file]) return;
  const text = readFileSync(`dist/${file}`);
  places[file] = [length, length + text.length];
  length += text.length;
  texts.push(text);
  for (const [, path] of text.toString().matchAll(/\brequire\(["'](\.[^"']*\.js)["']\)/g)) {
    pack(posix.join(posix.dirname(file), path));
  }
}
for (const name of entries) pack(`${name}.entry.js`);

writeFileSync(
  'dist/modules.pack',
  Buffer.concat([Buffer.from(`${JSON.stringify(places)}\n`), ...texts]),
);
