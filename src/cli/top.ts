import type { Snapshot } from '../aggregate/snapshot.js';
import { passes } from '../aggregate/tag-filter.js';
import { reasonOf } from '../host/warn.js';
import { filterOf } from '../report/render.js';
import { printableJson } from '../text/escape.js';
import { oneOf, quote } from '../text/spelling.js';
import { AdminClient, type LoggerDetail, loggerPath } from './admin-client.js';
import { adminTarget } from './admin-target.js';
import type { ServerFlags, TagFlags } from './flags.js';
import { isTerminal, printNote, styled } from './terminal.js';
import { TopScreen } from './top-screen.js';
import { headline, sortKeys, type TopView, topLines, warningsOf } from './top-table.js';

/** The flags of `speed4j top`. */
export interface TopFlags extends ServerFlags, TagFlags {
  sort: string;
  totals?: boolean;
  /** In milliseconds. */
  interval?: number;
  once?: boolean;
}

const SORT_KEYS = ['tag', 'count', 'rate', 'avg', 'max', 'time', 'slow'];

const tagCount = ({ snapshot }: TopView): number => snapshot.tags.length;

/** Runs `speed4j top`. */
export async function top(url: string | undefined, flags: TopFlags): Promise<void> {
  if (!SORT_KEYS.includes(flags.sort) && !/^p\d+(\.\d+)?$/.test(flags.sort)) {
    throw new Error(`--sort is ${quote(flags.sort)}; it must be ${oneOf([...SORT_KEYS, 'p95'])}`);
  }
  const client = new AdminClient(adminTarget(url, flags.token));
  const { loggers, processes } = await client.loggers(flags.logger);
  if (loggers.length === 0) throw new Error(`${client.target.url} has no loggers yet`);
  const views: TopView[] = [];
  for (const { name } of loggers) views.push(await viewOf(client, name, processes, flags));
  const filled = views.filter((view) => tagCount(view) > 0);
  if (filled.length > 0 && !filled.some((view) => sortKeys(view).includes(flags.sort))) {
    throw new Error(
      `there is no column ${flags.sort}; --sort can be ${oneOf(sortKeys(filled[0]!))}`,
    );
  }

  if (flags.json) for (const { snapshot } of views) console.log(printableJson(snapshot));
  else if (flags.once || !isTerminal()) printOnce(views, flags.sort);
  else await watch(client, views.toSorted((a, b) => tagCount(b) - tagCount(a))[0]!, flags);
}

/** Until the first period closes, the totals are all there is to show. */
async function viewOf(
  client: AdminClient,
  name: string,
  processes: number,
  flags: TopFlags,
): Promise<TopView> {
  const path = loggerPath(name);
  const logger = await client.json<LoggerDetail>(path);
  const period = flags.totals ? null : logger.lastPeriod;
  const whole = period ?? (await client.json<Snapshot>(`${path}/report?of=totals&format=json`));
  const filter = filterOf(flags);
  const snapshot = { ...whole, tags: whole.tags.filter(({ tag }) => passes(filter, tag)) };
  return { logger, processes, snapshot, isTotals: !period };
}

function printOnce(views: readonly TopView[], sort: string): void {
  const tables = views.map((view) => {
    for (const warning of warningsOf(view)) printNote(`${view.logger.name}: ${warning}`);
    const lines = tagCount(view) > 0 ? topLines(view, sort) : ['No timings.'];
    return [styled('bold', headline(view)), ...lines].join('\n');
  });
  console.log(tables.join('\n\n'));
}

async function watch(client: AdminClient, first: TopView, flags: TopFlags): Promise<never> {
  let { name } = first.logger;
  let { totals } = flags;
  let steps = 0;
  let wake = (): void => {};
  const screen = new TopScreen(first, flags.sort, {
    nextLogger(): void {
      steps++;
      wake();
    },
    toggleTotals(): void {
      totals = !totals;
      wake();
    },
  });
  for (let shownTotals = totals; ; ) {
    // A key that was pressed during the last request does not wait for the interval.
    if (steps === 0 && shownTotals === totals) {
      await new Promise<void>((resolve) => {
        wake = resolve;
        setTimeout(resolve, flags.interval ?? 1000);
      });
    }
    const step = steps;
    steps = 0;
    shownTotals = totals;
    try {
      const { loggers, processes } = await client.loggers(flags.logger);
      const names = loggers.map((logger) => logger.name);
      name = names[(Math.max(0, names.indexOf(name)) + step) % names.length] ?? name;
      screen.show(await viewOf(client, name, processes, { ...flags, totals }));
    } catch (error) {
      screen.showProblem(reasonOf(error));
    }
  }
}
