import { KIND_FORM, SORT_FORM, type Span } from '../server/dashboard/data.js';
import { rangeOf } from '../server/dashboard/range.js';
import { element } from './widgets/dom.js';

/** What the reader has chosen to see. It lives in the address, so that a link can share it. */
export interface View {
  logger: string;
  /** Nothing for the live view, a length up to now such as `24h`, or `FROM..TO` in ISO 8601. */
  range: string;
  /** A second range, as `FROM..TO`, with which the first is compared. */
  before: string;
  /** The key of the finding that is open. */
  finding: string;
  /** The id of the entry that is open. */
  entry: string;
  /** Null follows the first row. A tag may be the empty string. */
  tag: string | null;
  span: Span;
  /** Where these three are empty, the server chooses what suits the logger's tags. */
  kind: string;
  group: '' | 'route' | 'tag';
  sort: string;
  order: 'asc' | 'desc';
  filter: string;
}

/** Changes the view, and shows the result. */
export type ChangeView = (changes: Partial<View>) => void;

const DEFAULT: View = {
  logger: '',
  range: '',
  before: '',
  finding: '',
  entry: '',
  tag: null,
  span: 'period',
  kind: '',
  group: '',
  sort: '',
  order: 'desc',
  filter: '',
};

/** The view in the page's address. What makes no sense there is ignored. */
export function readView(): View {
  const given = new URLSearchParams(location.hash.slice(1));
  const pick = <Key extends keyof View>(key: Key, form = /^/): View[Key] => {
    const value = given.get(key);
    return value !== null && form.test(value) ? (value as View[Key]) : DEFAULT[key];
  };
  const range = rangeOf(pick('range')) ? pick('range') : '';
  return {
    logger: pick('logger'),
    range,
    before: range && rangeOf(pick('before')) ? pick('before') : '',
    finding: pick('finding', /^.{0,2048}$/s),
    entry: pick('entry', /^.{0,256}$/s),
    tag: pick('tag', /^.{0,256}$/s),
    span: pick('span', /^(open|totals)$/),
    kind: pick('kind', KIND_FORM),
    group: pick('group', /^(route|tag)$/),
    sort: pick('sort', SORT_FORM),
    order: pick('order', /^asc$/),
    filter: pick('filter', /^.{0,256}$/s),
  };
}

/** The part of an address that holds a view. */
export function hashOf(view: Partial<View>): string {
  const chosen = Object.entries(view).filter(
    ([key, value]) => value !== DEFAULT[key as keyof View],
  );
  return `#${new URLSearchParams(chosen as [string, string][])}`.replaceAll('%3A', ':');
}

/** A link that changes a part of the view. */
export function changeLink(
  changes: Partial<View>,
  className: string,
  ...children: (Node | string)[]
): HTMLElement {
  const link = element('a', className, ...children);
  link.href = hashOf({ ...readView(), ...changes });
  link.dataset.changes = JSON.stringify(changes);
  return link;
}

/** Applies each such link to the view as it is at the click, which may be newer than the link. */
export function followChangeLinks(change: ChangeView): void {
  document.addEventListener('click', (event) => {
    const link = (event.target as Element).closest<HTMLElement>('a[data-changes]');
    if (!link || event.ctrlKey || event.metaKey || event.shiftKey) return;
    event.preventDefault();
    change(JSON.parse(link.dataset.changes!));
  });
}
