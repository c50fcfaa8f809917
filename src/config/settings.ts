import type { Field, Section } from './fields.js';
import type { agentKeys, loggerKeys } from './schema.js';

export type { Priority } from './names.js';
export type { OutputTarget } from './output.js';
export type { Duration } from './quantities.js';

// These map over the schema's own properties, which is what carries its doc comments to an editor.
type Settings<Keys> = {
  [Key in keyof Keys]: Keys[Key] extends Section<infer Inner, infer Presence>
    ? Settings<Inner> | (Presence extends 'optional' ? undefined : never)
    : Keys[Key] extends Field<infer Value>
      ? Value
      : never;
};

type Layer<Keys> = {
  [Key in keyof Keys]?: Keys[Key] extends Section<infer Inner>
    ? Layer<Inner> | null
    : Keys[Key] extends Field<infer Value>
      ? Value | null
      : never;
};

type Options<Keys> = {
  [Key in keyof Keys]?:
    | undefined
    | (Keys[Key] extends Section<infer Inner, infer Presence>
        ? Options<Inner> | (Presence extends 'always' ? never : boolean | null)
        : Keys[Key] extends Field<unknown, infer Input>
          ? Input
          : never);
};

/** The process's settings, with every default filled in. */
export type AgentSettings = Settings<typeof agentKeys>;

/** The settings under `history`. */
export type HistorySettings = NonNullable<AgentSettings['history']>;

/** One logger's settings, with every default filled in. */
export type LoggerSettings = Settings<typeof loggerKeys>;

/** The process's settings that one source gives, checked. Null undoes the layers before it. */
export type AgentLayer = Layer<typeof agentKeys>;

/** The logger's settings that one source gives, checked. Null undoes the layers before it. */
export type LoggerLayer = Layer<typeof loggerKeys>;

/** Changes to a logger, with the configuration file's keys. `null` unsets an optional key. */
export type LoggerOptions = Options<Omit<typeof loggerKeys, 'clock'>>;

/** A logger's name and settings, with the configuration file's keys. They win over the file's. */
export interface FactoryOptions
  extends Options<typeof loggerKeys>,
    Options<Pick<typeof agentKeys, 'server' | 'history' | 'merge' | 'handleSignals'>> {
  /** The logger's name. Without one, it is `default`. */
  name?: string | undefined;
}
