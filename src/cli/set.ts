import { printable, printableJson } from '../text/escape.js';
import { quote } from '../text/spelling.js';
import { AdminClient, type LoggerState, loggerPath } from './admin-client.js';
import { adminTarget } from './admin-target.js';
import type { ServerFlags } from './flags.js';

type Values = Record<string, unknown>;

const ASSIGNMENT = /^([\w-]+(?:\.[\w-]+)*)=(.*)$/s;
const SECTIONS = ['slowLog', 'rotate', 'statsd'];

/** Runs `speed4j set`. */
export async function set(words: string[], flags: ServerFlags): Promise<void> {
  const hasUrl = !ASSIGNMENT.test(words[0]!) && words[0]!.includes(':');
  const changes = changesOf(words.slice(hasUrl ? 1 : 0));
  const client = new AdminClient(adminTarget(hasUrl ? words[0] : undefined, flags.token));
  const { loggers } = await client.loggers(flags.logger);
  if (loggers.length !== 1) {
    const names = loggers.map(({ name }) => name).join(', ') || 'none';
    throw new Error(`name a logger with --logger; the loggers are: ${names}`);
  }
  const { name, settings } = loggers[0]!;
  const before = flattened(settings);
  const after = flattened((await client.json<LoggerState>(loggerPath(name), changes)).settings);
  const changed = Object.keys({ ...before, ...after })
    .map((key) => ({ key, from: before[key] ?? null, to: after[key] ?? null }))
    .filter(({ from, to }) => JSON.stringify(from) !== JSON.stringify(to));

  if (flags.json) console.log(printableJson({ logger: name, changes: changed }));
  else if (changed.length === 0) console.log(`${printable(name)}: nothing changed`);
  else {
    for (const { key, from, to } of changed) {
      const values = `from ${printableJson(from)} to ${printableJson(to)}`;
      console.log(printable(`${name}: ${key} changed ${values}`));
    }
  }
}

/** The body of the PATCH. The server checks the keys and values. */
function changesOf(words: string[]): Values {
  const example = 'a change looks like slowLog.percentile=99.9, and --logger names the logger';
  if (words.length === 0) throw new Error(`there is nothing to change; ${example}`);
  const changes: Values = Object.create(null);
  for (const word of words) {
    const [, key, text] = ASSIGNMENT.exec(word) ?? [];
    if (!key) throw new Error(`${quote(word)} is not KEY=VALUE; ${example}`);
    const path = key.split('.');
    const last = path.pop()!;
    let section = changes;
    for (const name of path) {
      if (!(name in section)) section[name] = Object.create(null);
      section = section[name] as Values;
      if (!section || Object.getPrototypeOf(section)) throw new Error(`${name} is given twice`);
    }
    if (last in section) throw new Error(`${key} is given twice`);
    section[last] = valueFrom(text!);
  }
  return changes;
}

function valueFrom(text: string): unknown {
  try {
    return JSON.parse(text);
  } catch {
    return text;
  }
}

function flattened(settings: Values): Values {
  return Object.fromEntries(
    Object.entries(settings).flatMap(([key, value]) =>
      SECTIONS.includes(key) && value && typeof value === 'object'
        ? Object.entries(value).map(([inner, each]) => [`${key}.${inner}`, each])
        : [[key, value]],
    ),
  );
}
