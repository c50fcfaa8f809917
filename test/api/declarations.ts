import { readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';

const DECLARED =
  /^(?:export )?(?:declare )?(?:class|interface|type|function|const|namespace) (\w+)/;
const FROM = /^(import|export) (?:type )?\{(.*)\} from '(\..*)\.js';$/;

/** A declaration file's top-level statements, without comments. */
function statementsOf(path) {
  const text = readFileSync(path, 'utf8').replace(
    /^ *\/\*\*.*?\*\/\n|^ *(\/\/\/.*?|#private;)\n/gms,
    '',
  );
  return text.trim().split(/\n(?=[a-z])/);
}

const namesIn = (list) => list.split(',').map((name) => name.replace('type ', '').trim());

/** The statements that declare a name, wherever a file has it from. */
function declarationsOf(name, path) {
  return statementsOf(path).flatMap((text) => {
    const [, , list, from] = FROM.exec(text) ?? [];
    if (from && namesIn(list).includes(name))
      return declarationsOf(name, join(dirname(path), `${from}.d.ts`));
    return DECLARED.exec(text)?.[1] === name ? [{ path, text }] : [];
  });
}

/** What an entry point exports, and the types that those refer to, but for the opaque ones. */
export function surfaceOf(path, opaque) {
  const own = statementsOf(path).filter((text) => !/^import|^export \{\};/.test(text));
  const queue = own.flatMap((text) => {
    const list = FROM.exec(text)?.[2];
    return list
      ? namesIn(list)
          .sort()
          .flatMap((name) => declarationsOf(name, path))
      : { path, text };
  });
  const exported = new Set(queue.map(({ text }) => text));
  const seen = new Set(exported);
  for (const { path: from, text } of queue) {
    for (const name of new Set(text.match(/\b[A-Z]\w+/g))) {
      const found = opaque.includes(name) ? [] : declarationsOf(name, from);
      queue.push(...found.filter((each) => !seen.has(each.text) && seen.add(each.text)));
    }
  }
  return queue
    .map(({ text }) => (exported.has(text) ? text : text.replace(/^export /, '')))
    .join('\n');
}
