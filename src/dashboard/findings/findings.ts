import { adviceFor, findingTitle } from '../../explain/advice.js';
import { workOf } from '../../explain/cause.js';
import type { Finding } from '../../explain/findings.js';
import {
  type FindingCard,
  type FindingCards,
  notableOf,
  type TableRows,
} from '../../server/dashboard/data.js';
import { printable } from '../../text/escape.js';
import { partsOf } from '../../text/tag-kind.js';
import type { LoggerState } from '../api.js';
import { causeSentence, kindLabel, withCode } from '../entries/causes.js';
import { type ChangeView, changeLink, type View } from '../view.js';
import { byId, element, refill, setChildren, setText } from '../widgets/dom.js';
import { between, count, counted, longDuration, share, time } from '../widgets/format.js';
import { trendBars } from '../widgets/trend-line.js';

const FIRST_CARDS = 3;
const NAMED_ROUTES = 2;
/** A finding goes on if it was last seen within this time. */
const ONGOING_MS = 60_000;

/** The cards at the top of the page, which say what to fix first. */
export class FindingsPanel {
  readonly #more = byId('more-findings');
  /** Cards are kept, so that an update takes neither the focus nor a click. */
  #cards = new Map<string, HTMLButtonElement>();
  #showsAll = false;
  #open = '';

  constructor(private readonly change: ChangeView) {
    this.#more.addEventListener('click', () => {
      this.#showsAll = !this.#showsAll;
      change({});
    });
  }

  showView({ finding }: View): void {
    this.#open = finding;
    for (const [key, card] of this.#cards)
      card.setAttribute('aria-expanded', String(key === finding));
  }

  show(found: FindingCards, logger: LoggerState, table: TableRows, view: View): void {
    const notable = notableOf(found.cards);
    const isFirst = (card: FindingCard, at: number): boolean =>
      at < Math.min(notable.length, FIRST_CARDS) || card.key === view.finding;
    const shown = found.cards.filter((card, at) => this.#showsAll || isFirst(card, at));
    this.#cards = new Map(shown.map((card) => [card.key, this.#card(card, found, view)]));
    setChildren(byId('cards'), [...this.#cards.values()]);
    this.showView(view);

    const [mood, title, more] = verdictOf(found, notable.length, logger, table, view);
    byId('findings').dataset.mood = mood;
    setText(byId('findings-title'), title);
    setText(byId('findings-sum'), more);
    const others = found.cards.filter((card, at) => !isFirst(card, at)).length;
    const rest = notable.length - FIRST_CARDS;
    const offer =
      rest > 0 ? `all ${found.cards.length} findings` : counted(others, 'minor finding');
    this.#more.hidden = others === 0;
    setText(this.#more, this.#showsAll ? 'Show fewer' : `Show ${offer}`);
    const gone = found.gone.map((each) =>
      element(
        'li',
        'notice good',
        element('b', '', 'Gone: '),
        titleOf(each),
        ` had lost ${longDuration(each.lostMs)}`,
      ),
    );
    refill(byId('gone'), gone);
    refill(byId('earlier'), found.earlier ? [earlierLink(found.earlier)] : []);
  }

  #card(card: FindingCard, found: FindingCards, view: View): HTMLButtonElement {
    const { key, kind, lostMs, example } = card;
    const button = this.#cards.get(key) ?? this.#newCard(key);
    const rank = found.cards.indexOf(card) + 1;
    button.className = `card finding is-${kind}`;
    const lost =
      card.timings > 0
        ? element('span', 'lost', element('b', '', longDuration(lostMs)), ' lost')
        : element('span', 'lost', element('b', '', count(card.hung ?? 0)), ' hung');
    const part = found.findings > 1 && lostMs > 0 ? `${share(lostMs / found.lostMs)} of all` : '';
    const trend = element('span', 'spark', trendBars(card.trendMs));
    trend.title = `Time lost from ${time(found.trendFrom)} on`;
    refill(button, [
      element(
        'span',
        'lead',
        element('span', 'rank', String(rank)),
        lost,
        element('span', 'quiet', part),
        trend,
      ),
      element('span', 'title', titleOf(card)),
      element('code', 'place', printable(card.at ?? '')),
      element('span', 'sentence', 'At worst, ', causeSentence(shortened(example.cause))),
      routesOf(card),
      element('span', 'advice', adviceFor(card)),
      element(
        'span',
        'end',
        kindLabel(kind),
        element('span', '', countsOf(card)),
        whenOf(card, found, view),
      ),
    ]);
    return button;
  }

  #newCard(key: string): HTMLButtonElement {
    const button = element('button');
    button.setAttribute('aria-controls', 'focus');
    button.addEventListener('click', () =>
      this.change({ finding: this.#open === key ? '' : key, entry: '' }),
    );
    return button;
  }
}

/** A restart empties the live findings, just when someone comes to see what happened. */
function earlierLink({ findings, lostMs }: NonNullable<FindingCards['earlier']>): HTMLElement {
  const text = `In the day before this start, ${counted(findings, 'finding')} lost ${longDuration(lostMs)}. `;
  const link = changeLink(
    { range: '24h' },
    'notice',
    text,
    element('b', '', 'Show the last 24 hours'),
  );
  return element('li', '', link);
}

/** What a finding is about, with its statement or function set as code, and without its place. */
export function titleOf(finding: Finding): HTMLElement {
  const isCode = ['query', 'call', 'step', 'code', 'blocked'].includes(finding.kind);
  return withCode(findingTitle({ ...finding, at: undefined }), isCode ? finding.name : undefined);
}

/** The card has named the statement or the place already. */
function shortened(cause: Finding['example']['cause']): Finding['example']['cause'] {
  const { at: _, ...rest } = cause;
  return cause.kind === 'query' ? { ...rest, name: 'this query' } : rest;
}

function routesOf({ tags, tagTimings }: FindingCard): HTMLElement {
  const routes = new Map<string, number>();
  tags.forEach((tag, at) => {
    routes.set(workOf(tag), (routes.get(workOf(tag)) ?? 0) + tagTimings[at]!);
  });
  const named = [...routes].sort((a, b) => b[1] - a[1]).slice(0, NAMED_ROUTES);
  const line = element('span', 'routes', element('span', 'quiet', 'Hurts '));
  for (const [route] of named) line.append(element('span', 'tag', printable(route)), ' ');
  if (routes.size > NAMED_ROUTES)
    line.append(element('span', 'quiet', `+${routes.size - NAMED_ROUTES}`));
  line.title = [...routes].map(([route, n]) => `${printable(route)}: ${count(n)}`).join('\n');
  return line;
}

function countsOf({ timings, victims, hung, tags }: FindingCard): string {
  const noun = tags.every((tag) => partsOf(tag).kind === 'request') ? 'request' : 'timing';
  const parts = [
    timings > 0 && counted(timings, noun),
    victims && `${count(victims)} only waited`,
    timings > 0 && hung && `${count(hung)} hung`,
  ];
  return parts.filter(Boolean).join(', ');
}

function whenOf({ until, before }: FindingCard, { to }: FindingCards, view: View): HTMLElement {
  if (before?.timings === 0) return element('b', 'when error', 'New');
  if (before) return element('span', 'when', `Before: ${longDuration(before.lostMs)} lost`);
  if (!view.range && to - until < ONGOING_MS) return element('b', 'when error', 'Ongoing');
  return element('span', 'when', `Last at ${time(until)}`);
}

/** The page's headline. It calls an app healthy only if its timings were there to be judged. */
function verdictOf(
  { from, to, lostMs, leftOut }: FindingCards,
  notable: number,
  { settings }: LoggerState,
  table: TableRows,
  view: View,
): [mood: 'bad' | 'good' | 'unknown', title: string, more: string] {
  const when = view.range ? `from ${between(from, to)}` : `since ${time(from)}`;
  const unknown = leftOut.suppressed + leftOut.unexplained;
  const left =
    unknown > 0 ? ` The causes of ${counted(unknown, 'slow timing')} are not known.` : '';
  if (notable > 0) {
    const title = `${counted(notable, 'thing')} to fix`;
    return ['bad', title, `Slow timings lost ${longDuration(lostMs)} ${when}.${left}`];
  }
  if (!settings.slowLog.enabled && !view.range) {
    return [
      'unknown',
      'Causes are off',
      'Turn on the slow log, under Settings, to see why timings are slow.',
    ];
  }
  if (table.knownTags === 0) {
    const more = view.range ? `Nothing is stored ${when}.` : 'Send the app some requests.';
    return ['unknown', view.range ? 'No timings in this range' : 'Waiting for timings', more];
  }
  if (table.slowdownCount + table.failing.length > 0 || leftOut.unexplained > 0) {
    return [
      'unknown',
      'No cause stands out',
      `No finding has cost noticeable time ${when}.${left}`,
    ];
  }
  return ['good', 'Nothing to fix', `No cause has cost noticeable time ${when}.${left}`];
}
