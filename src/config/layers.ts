import { type Field, type Fields, isSection } from './fields.js';
import { agentKeys, loggerKeys } from './schema.js';
import type { AgentLayer, AgentSettings, LoggerLayer, LoggerSettings } from './settings.js';

type Values = Record<string, unknown>;

/** One key's old and new value, in the file's form. Null stands for none. */
export interface SettingChange {
  key: string;
  from: unknown;
  to: unknown;
}

/** The process's settings from its layers. A later layer wins, and sections merge by key. */
export function resolveAgent(...layers: AgentLayer[]): AgentSettings {
  return resolve(agentKeys, layers) as AgentSettings;
}

/** A logger's settings from its layers. A later layer wins, and sections merge by key. */
export function resolveLogger(...layers: LoggerLayer[]): LoggerSettings {
  return resolve(loggerKeys, layers) as LoggerSettings;
}

/** One layer with the effect of `a` and then `b`. */
export function mergeLayers(a: LoggerLayer, b: LoggerLayer): LoggerLayer {
  return merge(loggerKeys, a, b);
}

/**
 * The live changes that outlast a reload: those of keys that it left alone. `before` and `after`
 * are resolved without the live changes.
 */
export function withoutChangedKeys(
  live: LoggerLayer,
  before: LoggerSettings,
  after: LoggerSettings,
): LoggerLayer {
  const kept: LoggerLayer = dropChanged(loggerKeys, live, before, after);
  // Any slowLog key implies `enabled`, so a kept one would undo the section's removal.
  if (kept.slowLog && before.slowLog.enabled && !after.slowLog.enabled) {
    kept.slowLog = { ...kept.slowLog, enabled: false };
  }
  return kept;
}

/** The keys whose values differ, such as `slowLog.percentile`. */
export function diffSettings(before: LoggerSettings, after: LoggerSettings): SettingChange[] {
  return diff(loggerKeys, before, after, '');
}

/** A logger's settings as a file would give them. Keys without a value are left out. */
export function showLogger(settings: LoggerSettings): Record<string, unknown> {
  return show(loggerKeys, settings);
}

/** The process's settings as a file would give them, with the token hidden. */
export function showAgent(settings: AgentSettings): Record<string, unknown> {
  return show(agentKeys, settings);
}

function merge(keys: Fields, a: Values, b: Values): Values {
  const merged = { ...a };
  for (const [name, key] of Object.entries(keys)) {
    const value = b[name];
    if (value === undefined) continue;
    if (value === null || !isSection(key)) {
      merged[name] = value;
      continue;
    }
    // A section that `a` unset must not get its keys back from the layers before `a`.
    const base =
      a[name] === null
        ? Object.fromEntries(Object.keys(key.keys).map((inner) => [inner, null]))
        : ((a[name] ?? {}) as Values);
    merged[name] = merge(key.keys, base, value as Values);
  }
  return merged;
}

function resolve(keys: Fields, layers: Values[]): Values {
  const given = layers.reduce((merged, layer) => merge(keys, merged, layer), {});
  const settings: Values = {};
  for (const [name, key] of Object.entries(keys)) {
    if (!isSection(key)) settings[name] = given[name] ?? key.fallback;
    else if (given[name]) settings[name] = resolve(key.keys, [given[name] as Values]);
    else if (key.presence === 'optional') settings[name] = undefined;
    else
      settings[name] = resolve(key.keys, key.presence === 'switched' ? [{ enabled: false }] : []);
  }
  return settings;
}

function shown(field: Field, value: unknown): unknown {
  return value === undefined ? null : copyOf(field.show(value));
}

/** So that a caller who edits a listing changes no setting. */
function copyOf(value: unknown): unknown {
  return Array.isArray(value) ? [...value] : value;
}

function show(keys: Fields, settings: Values): Values {
  const values: Values = {};
  for (const [name, key] of Object.entries(keys)) {
    const value = settings[name];
    if (value === undefined || key.codeOnly) continue;
    values[name] = isSection(key) ? show(key.keys, value as Values) : shown(key, value);
  }
  return values;
}

function isSame(field: Field, a: unknown, b: unknown): boolean {
  if (a === b) return true;
  // Two logger objects look alike when shown.
  if (field.shape.type === 'text') return false;
  return JSON.stringify(shown(field, a)) === JSON.stringify(shown(field, b));
}

function diff(keys: Fields, before: unknown, after: unknown, prefix: string): SettingChange[] {
  return Object.entries(keys).flatMap(([name, key]) => {
    const from = (before as Values | undefined)?.[name];
    const to = (after as Values | undefined)?.[name];
    if (isSection(key)) return diff(key.keys, from, to, `${prefix}${name}.`);
    if (key.codeOnly || isSame(key, from, to)) return [];
    return [{ key: prefix + name, from: shown(key, from), to: shown(key, to) }];
  });
}

function dropChanged(keys: Fields, live: Values, before: unknown, after: unknown): Values {
  const kept: Values = {};
  for (const [name, key] of Object.entries(keys)) {
    const value = live[name];
    if (value === undefined) continue;
    if (diff({ [name]: key }, before, after, '').length === 0) kept[name] = value;
    else if (isSection(key) && value !== null) {
      const [from, to] = [(before as Values)[name], (after as Values)[name]];
      const inner = dropChanged(key.keys, value as Values, from, to);
      if (Object.keys(inner).length > 0) kept[name] = inner;
    }
  }
  return kept;
}
