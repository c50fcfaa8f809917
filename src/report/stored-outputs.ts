import type { Period } from '../aggregate/period.js';
import type { Statistics } from '../aggregate/statistics.js';
import type { LoggerSettings } from '../config/settings.js';
import type { Work } from '../host/work-queue.js';

/** Adds the totals that an earlier run saved in `totalsFile`. Never throws. */
export function loadTotals(_statistics: Statistics, _settings: LoggerSettings): void {}

/** A logger's `periodLog`, `hdrLog` and `totalsFile`. No method throws. */
export class StoredOutputs {
  constructor(
    readonly statistics: Statistics,
    readonly settings: LoggerSettings,
  ) {}

  get isFailing(): boolean {
    return false;
  }

  /** Takes each period that closes, an empty one too. */
  *add(_period: Period): Work {}

  /** The statistics were reset, or a tag was. */
  *afterReset(): Work {}

  async written(): Promise<void> {}

  writeBeforeExit(): void {}

  close(): void {}
}
