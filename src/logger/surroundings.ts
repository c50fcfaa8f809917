import type { HistorySettings } from '../config/settings.js';
import type { SettingsStore } from '../config/settings-store.js';

/** What a publisher needs to know of the app around its logger. */
export interface Surroundings {
  /** Whether routes are served, which show the recent periods. */
  isServed(): boolean;
  history(): HistorySettings | undefined;
  /** Whether this process goes on where another process of the same app left off. */
  isTakeover(): boolean;
}

/** The surroundings of an agent's loggers, as they are at each call. */
export function surroundingsOf(
  agent: {
    readonly store: SettingsStore;
    readonly serving: { readonly isUsed: boolean };
  },
  isTakeover = false,
): Surroundings {
  return {
    isServed: () => agent.serving.isUsed,
    history: () => agent.store.agent().history,
    isTakeover: () => isTakeover,
  };
}
