import type { Statistics } from '../aggregate/statistics.js';
import type { History } from '../store/history/history.js';
import type { Surroundings } from './surroundings.js';

/** Opens and closes a logger's history as the `history` setting comes, changes and goes. */
export class HistorySwitch {
  #history: History | undefined;
  /** The settings of the open history, as JSON. */
  #openFor: string | undefined;
  #isClosed = false;

  constructor(
    private readonly statistics: Statistics,
    private readonly app: Surroundings,
    private readonly isEnabled: () => boolean,
  ) {
    // Opening marks the restart, which must not wait for the first period.
    this.current();
  }

  current(): History | undefined {
    // A logger that was turned off live still has its last period to store.
    const isWanted = !this.#isClosed && (this.#history !== undefined || this.isEnabled());
    const settings = isWanted ? this.app.history() : undefined;
    const wanted = JSON.stringify(settings);
    if (wanted === this.#openFor) return this.#history;
    this.#openFor = wanted;
    this.#history?.close();
    this.#history = undefined;
    if (!settings) return undefined;

    const { History } =
      require('../store/history/history.js') as typeof import('../store/history/history.js');
    const { name, clock, losses } = this.statistics;
    this.#history = new History(name, clock, settings, {
      takeover: this.app.isTakeover(),
      onLoss(lines: number): void {
        losses.add('outputErrors');
        losses.add('output', lines);
      },
    });
    return this.#history;
  }

  close(): void {
    this.#isClosed = true;
    this.current();
  }
}
