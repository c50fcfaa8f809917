import { printable } from '../text/escape.js';
import { type AppState, hasToken, Refused, read, setToken } from './api.js';
import { Board } from './board.js';
import { warningsOf } from './findings/notices.js';
import { followChangeLinks, hashOf, readView, type View } from './view.js';
import { byId, element, refill, setText } from './widgets/dom.js';
import { counted, time } from './widgets/format.js';

const POLL_MS = 1000;
const TIMEOUT_MS = 15_000;
/** A month of thousands of tags takes many seconds to read. */
const RANGE_TIMEOUT_MS = 120_000;
/** Keystrokes within this time make one request. */
const TYPING_MS = 120;
const STEPS = ['range', 'before', 'finding', 'entry'] as const;

const board = new Board(changeView);
let view = readView();
let polling: AbortController | undefined;
let timer: number | undefined;
let heardAt: number | undefined;

function changeView(changes: Partial<View>, isFromAddress = false): void {
  const before = view;
  view = { ...view, ...changes };
  // The browser's Back undoes a zoom or an opening, but not each keystroke in the filter.
  const isStep = STEPS.some((key) => view[key] !== before[key]);
  if (isStep && !isFromAddress) history.pushState(null, '', hashOf(view));
  else history.replaceState(null, '', hashOf(view));
  if (view.range !== before.range || view.before !== before.before) {
    showConnection('loading', 'Loading');
  }
  board.showView(view);
  pollIn('filter' in changes ? TYPING_MS : 0);
}

/** Drops the poll that is under way, so that a late answer cannot undo a newer choice. */
function pollIn(delayMs: number): void {
  polling?.abort();
  clearTimeout(timer);
  // A browser allows six connections to a host, so tabs in the background must hold none.
  if (document.hidden) board.rest();
  else timer = setTimeout(poll, delayMs);
}

async function poll(): Promise<void> {
  const control = new AbortController();
  polling = control;
  timer = setTimeout(
    () => {
      showTrouble(new Error('timed out'));
      pollIn(0);
    },
    view.range ? RANGE_TIMEOUT_MS : TIMEOUT_MS,
  );
  try {
    await update(control.signal);
  } catch (error) {
    if (control.signal.aborted) return;
    if (error instanceof Refused && error.status === 401) return askForToken();
    // A link may name a range to an app that keeps no history.
    if (error instanceof Refused && error.status === 400 && view.range) {
      return changeView({ range: '', before: '' }, true);
    }
    showTrouble(error);
  }
  if (!control.signal.aborted) pollIn(POLL_MS);
}

async function update(signal: AbortSignal): Promise<void> {
  const { loggers, processes } = await read<AppState>('admin/loggers', { signal });
  signal.throwIfAborted();
  heardAt = Date.now();
  const named = (wanted: string) => loggers.find(({ name }) => name === wanted);
  const logger = named(view.logger) ?? named('http') ?? loggers[0];
  const links = loggers.map((each) => {
    const link = element('a', '', printable(each.name));
    link.href = hashOf({ logger: each.name, range: view.range, before: view.before });
    if (each === logger) link.setAttribute('aria-current', 'page');
    if (warningsOf(each).length > 0)
      Object.assign(link, { className: 'warned', title: 'Has warnings' });
    return link;
  });
  refill(byId('loggers'), links);
  document.title = logger ? `${printable(logger.name)} · speed4j` : 'speed4j';
  byId('sign-in').hidden = true;
  byId('no-loggers').hidden = logger !== undefined;
  if (logger) await board.update(logger, view, signal);
  else byId('board').hidden = true;
  const state = view.range ? 'Connected' : 'Live';
  const many = processes > 1 ? ` · ${counted(processes, 'process', 'processes')}` : '';
  showConnection('live', state + many);
}

function showConnection(state: 'live' | 'loading' | 'lost' | 'locked', text: string): void {
  document.body.dataset.connection = state;
  setText(byId('connection'), text);
  byId('trouble').hidden = state !== 'lost';
}

function showTrouble(error: unknown): void {
  const cause =
    error instanceof Refused ? `The app says: ${error.message}.` : 'The app does not answer.';
  const stale = heardAt ? ` What you see is from ${time(heardAt)}.` : '';
  setText(byId('trouble'), `${cause}${stale} This page keeps trying.`);
  showConnection('lost', 'Reconnecting');
}

function askForToken(): void {
  clearTimeout(timer);
  board.rest();
  if (hasToken()) setText(byId('token-error'), 'The app refused that token.');
  setToken('');
  showConnection('locked', 'Locked');
  refill(byId('loggers'), []);
  byId('board').hidden = byId('range-picker').hidden = byId('no-loggers').hidden = true;
  byId('sign-in').hidden = false;
  byId('token').focus();
}

byId('sign-in').addEventListener('submit', (event) => {
  event.preventDefault();
  const field = byId<HTMLInputElement>('token');
  const token = field.value.trim();
  // A header cannot carry other characters, and fetch would throw as if the app were down.
  const isSendable = /^[ -~\u00a0-\u00ff]+$/.test(token);
  setText(byId('token-error'), isSendable ? '' : 'That has characters which no token can have.');
  if (!isSendable) return;
  setToken(token);
  field.value = '';
  pollIn(0);
});
addEventListener('hashchange', () => changeView(readView(), true));
followChangeLinks(changeView);
document.addEventListener('visibilitychange', () => pollIn(0));
pollIn(0);
