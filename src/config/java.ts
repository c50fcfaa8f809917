import { fold, nearest, quote } from '../text/spelling.js';
import { type Entry, FileMap } from './entries.js';
import { Invalid, kind, optional } from './fields.js';
import { type Property, parseProperties } from './properties.js';
import type { Reader } from './reader.js';
import { loggerKeys, statsdKeys } from './schema.js';

const PREFIX = /^speed4j\./i;
const CLASS_NAME = /^([a-z_]\w*\.)+[A-Z][\w$]*$/;
const MAX_QUEUE_SIZE = (loggerKeys.maxQueueSize.shape as { range: { max: number } }).range.max;

const TYPES = new Map([
  ['periodicallog', 'periodical'],
  ['slf4jlog', 'each'],
  ['statsdlog', 'statsd'],
]);

/** The Java library's keys whose value means the same under another name. */
const RENAMED = {
  enable: 'enabled',
  jmx: 'tags',
  slowLogPercentile: 'slowLog.percentile',
  statsdBucketPrepend: 'statsd.prefix',
  statsdSampleRate: 'statsd.sampleRate',
};
const CATEGORY_KEYS = ['slf4jLogname', 'slowLogname'];
const KEYS = [
  ...Object.keys(RENAMED),
  ...CATEGORY_KEYS,
  'statsdServer',
  ...Object.keys(loggerKeys),
];
const KEY_BY_FOLDED = new Map(KEYS.map((key) => [fold(key), key]));

const address = optional(
  kind({ type: 'text' }, 'a host and a port, such as localhost:8125', (raw) => {
    const [, host, port = statsdKeys.port.fallback] =
      /^(\[.*\]|[^:]*)(?::(.*))?$/.exec(String(raw)) ?? [];
    if (host === undefined) throw new Invalid();
    return { host: statsdKeys.host.read(host), port: statsdKeys.port.read(port) };
  }),
);

interface JavaLogger {
  first: Property;
  declaration?: Property;
  /** By key, so that the last of a repeated one wins, as in Java. */
  settings: Map<string, Property>;
}

/** Turns the Java library's `speed4j.properties` into the entries that a YAML file would have. */
export function parseJavaConfig(text: string, reader: Reader): Entry {
  const all = parseProperties(text, reader);
  const ours = all.filter(({ key }) => PREFIX.test(key)).map(tidy);
  if (ours.length === 0 && all.length > 0) {
    reader.warn('no key starts with "speed4j.", so the file sets nothing', all[0]!.keyAt);
  }
  const loggers = [...groupByLogger(ours, reader)].map(
    ([name, logger]): Entry => ({
      key: name,
      keyAt: logger.first.keyAt,
      value: new FileMap([...typeOf(name, logger, reader), ...translate(logger, reader)]),
    }),
  );
  return { key: '', value: new FileMap([{ key: 'loggers', value: new FileMap(loggers) }]) };
}

/** Java keeps trailing spaces and quotes in a value, but nobody who typed them meant that. */
function tidy(property: Property): Property {
  const value = property.value.trim().replace(/^"([^"]*)"$|^'([^']*)'$/, '$1$2');
  return { ...property, key: property.key.replace(PREFIX, '').trim(), value };
}

function builtInType(className: string): string | undefined {
  return TYPES.get(className.toLowerCase().replace(/^com\.ecyrd\.speed4j\.log\./, ''));
}

/** A name may hold dots, so `a.b=…` is told from a setting of `a` by its value. */
function isDeclaration({ key, value }: Property, keys: Set<string>): boolean {
  const dot = key.lastIndexOf('.');
  if (dot < 0) return true;
  const last = KEY_BY_FOLDED.get(fold(key.slice(dot + 1)));
  // A log category looks like a class name, and is often one.
  if (last !== undefined && CATEGORY_KEYS.includes(last)) return false;
  if (builtInType(value) !== undefined) return true;
  return last === undefined && CLASS_NAME.test(value) && !keys.has(key.slice(0, dot));
}

function groupByLogger(properties: Property[], reader: Reader): Map<string, JavaLogger> {
  const loggers = new Map<string, JavaLogger>();
  const keys = new Set(properties.map(({ key }) => key));
  const settings: Property[] = [];
  for (const property of properties) {
    if (!isDeclaration(property, keys)) settings.push(property);
    else loggers.set(property.key, { first: property, declaration: property, settings: new Map() });
  }
  for (const property of settings) {
    const parts = property.key.split('.');
    const owner = (keyLength: number): string => parts.slice(0, -keyLength).join('.');
    const inSection = /^(slowlog|rotate|statsd)$/.test(fold(parts.at(-2)!)) && parts.length > 2;
    const keyLength = inSection && !loggers.get(owner(1))?.declaration ? 2 : 1;
    const [head = '', ...rest] = parts.slice(-keyLength);
    const known = KEY_BY_FOLDED.get(fold(head));
    if (known === undefined) {
      const near = nearest(head, KEYS);
      const advice = near ? `; did you mean ${near}?` : '';
      reader.warn(
        `unknown key ${quote(`speed4j.${property.key}`)} is ignored${advice}`,
        property.keyAt,
      );
      continue;
    }
    const name = owner(keyLength);
    if (!loggers.has(name)) loggers.set(name, { first: property, settings: new Map() });
    loggers.get(name)!.settings.set([known, ...rest].join('.'), property);
  }
  return loggers;
}

function typeOf(name: string, logger: JavaLogger, reader: Reader): Entry[] {
  const { first, declaration } = logger;
  if (logger.settings.has('type')) return [];
  const type = declaration && builtInType(declaration.value);
  if (type) return [{ key: 'type', value: type }];
  const known = 'com.ecyrd.speed4j.log.PeriodicalLog, Slf4jLog or StatsdLog';
  if (declaration === undefined) {
    reader.warn(
      `no line gives the class of the logger ${quote(name)}, so it is periodical`,
      first.keyAt,
    );
  } else {
    const { value, valueAt } = declaration;
    const problem = `the class of the logger ${quote(name)} is ${quote(value)}`;
    if (!CLASS_NAME.test(value) || value.startsWith('com.ecyrd.speed4j.')) {
      reader.fail(`${problem}; it must be ${known}`, valueAt, 'type');
    }
    reader.warn(`${problem}, not ${known}, so it is periodical`, valueAt);
  }
  return [];
}

function translate({ settings }: JavaLogger, reader: Reader): Entry[] {
  const entries: Entry[] = [];
  for (const [key, property] of settings) {
    const entry = { ...property, key, label: key.includes('.') ? undefined : key };
    if (key === 'statsdServer') {
      const value = reader.field(address, entry, key);
      for (const [part, item] of Object.entries(value ?? {})) {
        entries.push({ ...entry, key: `statsd.${part}`, value: item });
      }
    } else if (key === 'maxQueueSize' && Number(entry.value) > MAX_QUEUE_SIZE) {
      // Java's queue is a linked list, where a huge bound costs nothing. Ours is allocated whole.
      reader.warn(
        `maxQueueSize is above ${MAX_QUEUE_SIZE}, so the default is used; a full queue loses nothing`,
        entry.valueAt,
      );
    } else if (!CATEGORY_KEYS.includes(key)) {
      entries.push({ ...entry, key: RENAMED[key as keyof typeof RENAMED] ?? key });
    }
  }
  // Java puts nothing between the prefix and the tag.
  if (/[^.]$/.test(settings.get('statsdBucketPrepend')?.value ?? '')) {
    entries.push({ key: 'statsd.dotAfterPrefix', value: false, inherited: true });
  }
  // In Java only slowLogname turns the slow log on. slowLogPercentile alone does not.
  const isOn =
    settings.has('slowLogname') || [...settings.keys()].some((key) => key.startsWith('slowLog.'));
  if (isOn || settings.has('slowLogPercentile')) {
    entries.push({ key: 'slowLog.enabled', value: isOn, inherited: true });
  }
  return entries;
}
