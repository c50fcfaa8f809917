import type { Period } from '../aggregate/period.js';
import type { Work } from '../host/work-queue.js';

/** A logger's recent periods, for the dashboard. */
export class History {
  *add(_period: Period): Work {}

  clear(): void {}
}
