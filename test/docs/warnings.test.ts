import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { ROOT } from '../support/folders';

const read = (path) => readFileSync(join(ROOT, path), 'utf8');
const WARN_CALL = /\bwarn(?:Once)?\((?:[^()]|\((?:[^()]|\([^()]*\))*\))*\)/g;

/** The longest run of fixed words in a call, where it writes its message in place. */
function wordsOf(call) {
  const texts = [...call.matchAll(/`((?:[^`$]|\$\{(?:[^{}]|\{[^{}]*\})*\})*)`|'([^']*)'/g)];
  const runs = texts.flatMap(([, template, plain]) =>
    (template ?? plain).split(/\$\{(?:[^{}]|\{[^{}]*\})*\}/),
  );
  return runs
    .map((run) => run.replace(/^[\s:;,."]+|[\s:;,."]+$/g, ''))
    .filter((run) => run.includes(' '))
    .sort((a, b) => b.length - a.length)[0];
}

test('the troubleshooting page has every warning of the agent', () => {
  const warnings = readdirSync(join(ROOT, 'src'), { recursive: true })
    .filter((file) => file.endsWith('.ts') && !/^(cli|harness)/.test(file))
    .flatMap((file) => read(`src/${file}`).match(WARN_CALL) ?? [])
    .flatMap((call) => wordsOf(call) ?? []);
  expect(warnings.length).toBeGreaterThan(40);
  const page = read('docs/troubleshooting.md');
  expect(warnings.filter((words) => !page.includes(words))).toEqual([]);
});
