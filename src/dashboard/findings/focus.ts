import {
  type CallTrees,
  entryKey,
  type FindingCard,
  type OpenedEntry,
} from '../../server/dashboard/data.js';
import type { SlowEntry } from '../../slowlog/entry.js';
import { printable } from '../../text/escape.js';
import { partsOf } from '../../text/tag-kind.js';
import { Latest } from '../api.js';
import { causeBar } from '../entries/causes.js';
import { FlameGraph } from '../entries/flame-graph.js';
import { entryDetails } from '../entries/waterfall.js';
import { type ChangeView, changeLink, type View } from '../view.js';
import { byId, element, setChildren, setText } from '../widgets/dom.js';
import { duration, time } from '../widgets/format.js';
import { moveByArrows } from '../widgets/keyboard.js';
import { titleOf } from './findings.js';

type Listed = Pick<SlowEntry, 'id' | 'time' | 'tag' | 'durationMs' | 'causes' | 'running'>;

/** The open finding with its entries, and the open entry with its flame graph. It holds still. */
export class FocusPanel {
  readonly #panel = byId('focus');
  readonly #list = byId('focus-entries');
  readonly #markStop = moveByArrows(this.#list, 'a');
  readonly #flame = new FlameGraph();
  readonly #entries = new Latest<SlowEntry[]>('entries');
  readonly #opened = new Latest<OpenedEntry>('entry');
  readonly #calls = new Latest<CallTrees>('calls');
  #links = new Map<string, HTMLElement>();
  #listed: SlowEntry[] | undefined;
  #shown = '';
  /** Counts the times that it was opened, each of which reads the entries anew. */
  #openings = 0;

  constructor(change: ChangeView) {
    byId('focus-entry').after(this.#flame.panel);
    byId('focus-close').addEventListener('click', () => {
      document.querySelector<HTMLElement>('.finding[aria-expanded=true]')?.focus();
      change({ finding: '', entry: '' });
    });
  }

  async update(
    logger: string,
    view: View,
    card: FindingCard | undefined,
    signal: AbortSignal,
  ): Promise<void> {
    const { range } = view;
    if (!card && !view.entry) {
      if (!this.#panel.hidden) this.#openings++;
      this.#panel.hidden = true;
      this.#shown = '';
      return;
    }
    const shown = JSON.stringify([logger, range, card?.key, view.entry]);
    if (shown === this.#shown) return;
    const visit = String(this.#openings);
    const entries =
      card && (await this.#entries.get(logger, { finding: card.key, range }, visit, signal));
    if (card && entries !== this.#listed) this.#showList(card, entries!);
    this.#listed = entries;
    let key = view.entry || entryKey(card!.example);
    let opened = await this.#opened.get(logger, { key }, visit, signal);
    if (!opened.entry && !view.entry && entries?.length) {
      key = entryKey(entries.at(-1)!);
      opened = await this.#opened.get(logger, { key }, visit, signal);
    }
    const { entry, inside } = opened;
    const route = entry && partsOf(entry.tag).route;
    const query = { tag: route ?? '', group: 'route', range };
    const calls = await this.#calls.get(entry?.logger ?? logger, query, visit, signal);

    setChildren(byId('focus-title'), [card ? titleOf(card) : element('span', '', 'Slow entry')]);
    this.#list.hidden = !card;
    const chosen = entry ? entryKey(entry) : key;
    for (const [each, link] of this.#links)
      link.setAttribute('aria-current', String(each === chosen));
    const gone = element(
      'p',
      'empty',
      'This entry is no longer kept. With the setting history, entries are kept for longer.',
    );
    setChildren(
      byId('focus-entry'),
      entry ? [headingOf(entry), entryDetails(entry, inside)] : [gone],
    );
    const heldLoop = entry?.causes?.[0]?.stack !== undefined;
    const none = { isFromEntries: false, trees: [] };
    this.#flame.show(entry?.logger ?? logger, route ?? '', heldLoop ? calls : none);
    this.#panel.hidden = false;
    this.#shown = shown;
    // On a phone the list is below the entry, which is then out of view when another is chosen.
    const { top } = byId('focus-entry').getBoundingClientRect();
    if (top > innerHeight * 0.6 || top < 0) this.#panel.scrollIntoView();
  }

  /** The entry that lost most comes first, and the newest after it. */
  #showList({ example }: FindingCard, entries: readonly SlowEntry[]): void {
    const worst = entries.find((each) => entryKey(each) === entryKey(example));
    const all: Listed[] = [
      worst ?? { ...example, causes: [example.cause] },
      ...entries.toReversed(),
    ];
    const longestMs = Math.max(...all.map(({ durationMs }) => durationMs));
    this.#links = new Map();
    for (const entry of all) {
      const key = entryKey(entry);
      const line = changeLink(
        { entry: key },
        '',
        element('span', 'tag', printable(entry.tag)),
        element('b', 'took', duration(entry.durationMs)),
        causeBar(entry.causes ?? [], longestMs),
        element('time', '', time(entry.time)),
      );
      if (!this.#links.has(key)) this.#links.set(key, line);
    }
    setChildren(this.#list, [...this.#links.values()]);
    this.#list.scrollTop = 0;
    this.#markStop();
  }
}

function headingOf({ tag, message, durationMs, running, time: began }: SlowEntry): HTMLElement {
  const took = `${running ? 'still ran after' : 'took'} ${duration(durationMs)} at ${time(began)}`;
  const about = element('bdi', 'quiet');
  setText(about, printable(message));
  return element('h3', '', element('span', 'tag', printable(tag)), ` ${took} `, about);
}
