import type { SlowEntry } from '../../slowlog/entry.js';
import { printable } from '../../text/escape.js';
import { isUnder } from '../../text/tag-kind.js';
import { followSlow, type LoggerState, Refused } from '../api.js';
import { byId, element, setChildren, setText } from '../widgets/dom.js';
import { duration, time } from '../widgets/format.js';
import { moveByArrows } from '../widgets/keyboard.js';
import { causeSentence, kindLabel } from './causes.js';
import { fold, slowestOfLike } from './folding.js';
import { entryDetails } from './waterfall.js';

const KEPT = 200;
/** However fast entries come, the list is drawn no more often than this. */
const DRAW_EVERY_MS = 250;
/** A cause is named in an entry's line when it overlaps this share of it. */
const NOTABLE_SHARE = 0.2;

const keyOf = (entry: SlowEntry): string =>
  JSON.stringify([entry.time, entry.durationMs, entry.process, entry.tag, entry.message]);

/** The slow log, newest first. It holds still while someone is reading it. */
export class SlowLogPanel {
  readonly #list = byId('entries');
  readonly #waiting = byId('waiting');
  readonly #onlyChosen = byId<HTMLInputElement>('only-chosen');
  readonly #foldLike = byId<HTMLInputElement>('fold-like');
  readonly #markStop = moveByArrows(this.#list, 'summary');
  /** Oldest first. */
  #entries: SlowEntry[] = [];
  #shown = new Map<SlowEntry, HTMLDetailsElement>();
  #logger: LoggerState | undefined;
  #totalsStart = 0;
  /** Empty while it is live. */
  #range = '';
  #folded = new Map<SlowEntry, SlowEntry[]>();
  #grouped = false;
  #chosen: string | null = null;
  #stream: AbortController | undefined;
  #timer: number | undefined;

  constructor() {
    for (const box of [this.#onlyChosen, this.#foldLike]) {
      box.addEventListener('change', () => this.#draw(true));
    }
    this.#waiting.addEventListener('click', () => {
      for (const details of this.#shown.values()) details.open = false;
      this.#draw(true);
      this.#list.parentElement!.scrollTop = 0;
      this.#list.querySelector('summary')?.focus();
    });
    for (const event of ['pointerleave', 'focusout', 'toggle']) {
      this.#list.addEventListener(event, () => this.#drawSoon(), true);
    }
  }

  /** Follows a logger, anew if the stream has ended or the logger's statistics began again. */
  follow(logger: LoggerState, totalsStart: number): void {
    const isOther = logger.name !== this.#logger?.name || this.#range !== '';
    this.#range = '';
    if (isOther || totalsStart !== this.#totalsStart) this.stop();
    if (isOther) this.#entries = [];
    this.#logger = logger;
    this.#totalsStart = totalsStart;
    this.#draw(isOther);
    if (this.#stream && !this.#stream.signal.aborted) return;
    this.#stream = new AbortController();
    let kept = new Set<string>();
    followSlow(logger.name, this.#stream, {
      onKept: (entries) => {
        setText(byId('slow-error'), '');
        kept = new Set(entries.map(keyOf));
        this.#replace(entries);
        this.#draw(false);
      },
      onNew: (entries) => {
        const added = entries.filter((entry) => !kept.delete(keyOf(entry)));
        this.#entries = [...this.#entries, ...added].slice(-KEPT);
        this.#drawSoon();
      },
    }).catch((error: unknown) => {
      // The page's next poll reports a lost connection, and calls this method again.
      if (error instanceof Refused) setText(byId('slow-error'), `Not live: ${error.message}`);
    });
  }

  /** Shows the stored entries of a range in place of the live ones. */
  showStored(logger: LoggerState, range: string, entries: SlowEntry[]): void {
    const isOther = logger.name !== this.#logger?.name || range !== this.#range;
    this.stop();
    this.#logger = logger;
    this.#range = range;
    setText(byId('slow-error'), '');
    this.#replace(entries);
    this.#draw(isOther);
  }

  stop(): void {
    this.#stream?.abort();
  }

  setChosen(tag: string | null, grouped: boolean): void {
    if (tag === this.#chosen && grouped === this.#grouped) return;
    this.#chosen = tag;
    this.#grouped = grouped;
    if (this.#onlyChosen.checked) this.#draw(true);
  }

  /** An entry that is known already keeps its line, which may be open. */
  #replace(entries: readonly SlowEntry[]): void {
    const known = new Map(this.#entries.map((entry) => [keyOf(entry), entry]));
    this.#entries = entries.map((entry) => {
      const same = known.get(keyOf(entry));
      known.delete(keyOf(entry));
      return same ?? entry;
    });
  }

  #drawSoon(): void {
    this.#timer ??= setTimeout(() => {
      this.#timer = undefined;
      this.#draw(false);
    }, DRAW_EVERY_MS);
  }

  #draw(evenIfRead: boolean): void {
    const only = this.#onlyChosen.checked ? this.#chosen : null;
    this.#folded = fold(
      this.#entries.filter(({ tag }) => only === null || isUnder(tag, only, this.#grouped)),
    );
    const all = [...this.#folded.keys()].reverse();
    const like = this.#foldLike.checked ? slowestOfLike(all) : undefined;
    const entries = like ? [...like.keys()] : all;
    if (evenIfRead || !this.#isBeingRead()) {
      const newLine = (entry: SlowEntry): HTMLDetailsElement =>
        lineOf(entry, () => this.#folded.get(entry) ?? []);
      this.#shown = new Map(entries.map((each) => [each, this.#shown.get(each) ?? newLine(each)]));
      for (const [entry, line] of this.#shown) {
        const victims = this.#folded.get(entry)!.filter(({ within }) => !within).length;
        setText(line.querySelector('.held')!, victims > 0 ? `held up ${victims}` : '');
        const others = like?.get(entry);
        setText(line.querySelector('.like')!, others ? `slowest of ${others + 1}` : '');
      }
      setChildren(this.#list, [...this.#shown.values()]);
      this.#markStop();
    }
    const waiting = entries.filter((entry) => !this.#shown.has(entry)).length;
    this.#waiting.hidden = waiting === 0;
    setText(this.#waiting, `Show ${waiting} new`);
    byId('no-entries').hidden = this.#shown.size > 0;
    setText(byId('no-entries'), this.#whyEmpty(only));
  }

  #isBeingRead(): boolean {
    // On a touch screen, whatever was last touched counts as hovered for good.
    const pointedAt = matchMedia('(hover: hover)').matches && this.#list.matches(':hover');
    return pointedAt || this.#list.querySelector('[open], :focus-visible') !== null;
  }

  #whyEmpty(only: string | null): string {
    const slowLog = this.#logger?.settings.slowLog;
    if (this.#range && only === null) return 'No slow timing is stored for this time.';
    if (!slowLog?.enabled)
      return 'The slow log is off. Turn it on below to see single slow timings.';
    if (only !== null) return 'None of the recent slow timings has the chosen tag.';
    return `Nothing slow yet. Once a period has closed, a timing above its tag’s p${slowLog.percentile} appears here.`;
  }
}

function lineOf(entry: SlowEntry, folded: () => SlowEntry[]): HTMLDetailsElement {
  const { durationMs, gcMs = 0, blockedMs = 0, causes: [cause] = [] } = entry;
  const about = element(
    'span',
    'about',
    element('span', 'chip like'),
    element('span', 'chip held'),
  );
  const chip = (text: string): void => about.append(element('span', 'chip', text));
  if (entry.running) chip('still running');
  if (cause && cause.kind !== 'other')
    about.append(kindLabel(cause.kind), ' ', causeSentence(cause));
  else {
    if (blockedMs > durationMs * NOTABLE_SHARE) chip('loop blocked');
    if (gcMs > durationMs * NOTABLE_SHARE) chip('GC');
    about.append(element('bdi', '', printable(entry.message)));
  }
  const summary = element(
    'summary',
    '',
    element('time', '', time(entry.time)),
    element('b', 'took', duration(durationMs)),
    element('span', 'tag', printable(entry.tag)),
    about,
  );
  const details = element('details', '', summary);
  summary.addEventListener('click', () => details.append(entryDetails(entry, folded())), {
    once: true,
  });
  return details;
}
