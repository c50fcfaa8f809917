import type { Span } from '../server/dashboard/data.js';

/** What the reader has chosen to see. It lives in the address, so that a link can share it. */
export interface View {
  logger: string;
  /** Null follows the first row. A tag may be the empty string. */
  tag: string | null;
  span: Span;
  sort: string;
  order: 'asc' | 'desc';
  filter: string;
}

/** Changes the view, and shows the result. */
export type ChangeView = (changes: Partial<View>) => void;

const DEFAULT: View = {
  logger: '',
  tag: null,
  span: 'period',
  sort: 'p95',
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
  return {
    logger: pick('logger'),
    tag: pick('tag', /^.{0,256}$/s),
    span: pick('span', /^(open|totals)$/),
    sort: pick('sort', /^(tag|count|avg|max|slow|trend|p\d{1,2}(\.\d+)?)$/),
    order: pick('order', /^asc$/),
    filter: pick('filter', /^.{0,256}$/s),
  };
}

/** The part of an address that holds a view. */
export function hashOf(view: Partial<View>): string {
  const chosen = Object.entries(view).filter(
    ([key, value]) => value !== DEFAULT[key as keyof View],
  );
  return `#${new URLSearchParams(chosen as [string, string][])}`;
}
