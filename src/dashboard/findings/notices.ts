import { type TableRows, TREND_PERCENTILE } from '../../server/dashboard/data.js';
import { printable } from '../../text/escape.js';
import { partsOf } from '../../text/tag-kind.js';
import type { LoggerState } from '../api.js';
import { changeLink, type View } from '../view.js';
import { byId, element, refill } from '../widgets/dom.js';
import { count, counted, duration, factor, share, time } from '../widgets/format.js';

const DROPS: Record<string, (dropped: number) => string> = {
  invalid: (n) => `${counted(n, 'timing')} dropped for a duration or a count that is not valid.`,
  queue_full: (n) =>
    `${counted(n, 'timing')} dropped because the queue was full. Raise maxQueueSize, or set whenFull to drain.`,
  slow_rate_cap: (n) =>
    `${counted(n, 'slow timing')} counted but not logged, past slowLog.maxPerSecond.`,
  output: (n) => `${counted(n, 'line')} dropped because an output failed or fell behind.`,
  merge: (n) => `${counted(n, 'timing')} lost on the way from another process.`,
};

/** What is wrong with a logger, in sentences. The counts are since the app's start. */
export function warningsOf({ state, settings }: LoggerState): string[] {
  const warnings: string[] = [];
  if (state.outputFailing) warnings.push('An output is failing. The app’s stderr says why.');
  else if (state.outputErrors > 0) {
    warnings.push(
      `${counted(state.outputErrors, 'error')} in outputs, listeners or message functions.`,
    );
  }
  if (state.tagsOverflowed) {
    warnings.push(
      `More than ${counted(settings.maxTags, 'tag')}: further ones count as [other]. Put ids in the message, or raise maxTags.`,
    );
  }
  for (const [reason, dropped] of Object.entries(state.dropped)) {
    if (dropped > 0) warnings.push(DROPS[reason]?.(dropped) ?? `${dropped} dropped: ${reason}.`);
  }
  return warnings;
}

/** Shows a logger's warnings. */
export function showWarnings(logger: LoggerState, table: TableRows): void {
  const warnings = warningsOf(logger);
  if (!logger.settings.enabled) warnings.unshift('Recording is off: new timings are not counted.');
  if (table.tagsWithoutHistory > 0) {
    warnings.push(
      `The recent periods have no room for ${counted(table.tagsWithoutHistory, 'tag')}.`,
    );
  }
  refill(
    byId('warnings'),
    warnings.map((warning) => element('li', 'notice', warning)),
  );
}

/** Names the tags that have become slower, and the routes that fail. Each is a link to its row. */
export function showSlowdowns({ slowdowns, slowdownCount, failing }: TableRows): void {
  const item = (changes: Partial<View>, ...content: (Node | string)[]): HTMLElement =>
    element('li', '', changeLink(changes, 'notice bad', ...content));
  const about = (tag: string, what: string, figures: string): (Node | string)[] => [
    element('span', 'tag', printable(tag)),
    ' ',
    element('b', '', what),
    ' ',
    element('span', 'quiet', figures),
  ];
  const items = slowdowns.map(({ tag, since, fromMs, toMs }) => {
    const what = `${factor(toMs, fromMs)} slower since ${time(since)}`;
    const figures = `p${TREND_PERCENTILE} ${duration(fromMs)} → ${duration(toMs)}`;
    return item({ tag, kind: partsOf(tag).kind }, ...about(tag, what, figures));
  });
  const more = slowdownCount - slowdowns.length;
  if (more > 0) items.push(item({ sort: 'trend', order: 'desc', filter: '' }, `${more} more`));
  refill(byId('slowdowns'), items);
  const failures = failing.map(({ tag, kind, failures, count: all }) => {
    const [what, figures] = [
      `${share(failures / all)} fail`,
      `${count(failures)} of ${count(all)}`,
    ];
    return item({ tag, kind, group: 'route' }, ...about(tag, what, figures));
  });
  refill(byId('failing'), failures);
}
