import type { IncomingMessage } from 'node:http';
import { createInterface } from 'node:readline';
import { setTimeout as sleep } from 'node:timers/promises';
import { passes, type TagFilter } from '../aggregate/tag-filter.js';
import { reasonOf } from '../host/warn.js';
import { filterOf } from '../report/render.js';
import type { SlowEntry } from '../slowlog/entry.js';
import { slowLine } from '../slowlog/lines.js';
import { quote } from '../text/spelling.js';
import { AdminClient, type LoggerState, loggerPath } from './admin-client.js';
import { adminTarget } from './admin-target.js';
import type { ServerFlags, TagFlags } from './flags.js';
import { printNote } from './terminal.js';

/** The flags of `speed4j slow`. */
export interface SlowFlags extends ServerFlags, TagFlags {
  lines: number;
  follow: boolean;
}

/** How often it looks for new loggers, and for an app that was gone. */
const LOOK_MS = 1000;

/** Runs `speed4j slow`. */
export async function slow(url: string | undefined, flags: SlowFlags): Promise<void> {
  const client = new AdminClient(adminTarget(url, flags.token));
  const follower = new Follower(client, flags);
  const { loggers } = await client.loggers(flags.logger);
  if (!loggers.some(hasSlowLog)) {
    const which = flags.logger === undefined ? 'every logger' : quote(flags.logger);
    printNote(`the slow log of ${which} is off; "speed4j set slowLog.enabled=true" turns it on`);
  }
  await follower.attach(loggers, flags.lines);
  if (!flags.follow) return;
  printNote(`following ${client.target.url}`);
  for (let lost = false; ; ) {
    await sleep(LOOK_MS);
    try {
      await follower.attach((await client.loggers(flags.logger)).loggers, Infinity);
      if (lost) printNote(`following ${client.target.url} again`);
      lost = false;
    } catch (error) {
      if (!lost) printNote(`${reasonOf(error)} (still trying)`);
      lost = true;
    }
  }
}

function hasSlowLog({ settings }: LoggerState): boolean {
  return settings.slowLog?.enabled === true;
}

/** Prints each entry once, whether it comes from a logger's list or from its stream. */
class Follower {
  readonly #open = new Set<string>();
  /** By logger, the latest entry that was dealt with, as JSON. */
  readonly #latest = new Map<string, string | undefined>();
  readonly #filter: TagFilter;

  constructor(
    private readonly client: AdminClient,
    private readonly flags: SlowFlags,
  ) {
    this.#filter = filterOf(flags);
  }

  /** Prints at most this many missed entries of the loggers not followed yet, and follows them. */
  async attach(loggers: readonly LoggerState[], lines: number): Promise<void> {
    const found: { name: string; stream?: IncomingMessage | undefined; listed: SlowEntry[] }[] = [];
    try {
      for (const logger of loggers) {
        const { name } = logger;
        if (this.#open.has(name) || (this.#latest.has(name) && !hasSlowLog(logger))) continue;
        const path = `${loggerPath(name)}/slow`;
        // The stream opens first, so that no entry falls between it and the list.
        const follows = this.flags.follow && hasSlowLog(logger);
        const stream = follows ? await this.client.stream(path) : undefined;
        found.push({ name, stream, listed: [] });
        found.at(-1)!.listed = (await this.client.json<{ entries: SlowEntry[] }>(path)).entries;
      }
    } catch (error) {
      for (const { stream } of found) stream?.destroy();
      throw error;
    }
    const missed = found.flatMap(({ name, stream, listed }) => {
      const texts = listed.map((entry) => JSON.stringify(entry));
      const from = texts.lastIndexOf(this.#latest.get(name) ?? '') + 1;
      this.#latest.set(name, texts.at(-1));
      if (stream) this.#follow(name, stream, texts);
      return listed.slice(from).filter(({ tag }) => passes(this.#filter, tag));
    });
    missed.sort((a, b) => a.time + a.durationMs - (b.time + b.durationMs));
    for (const entry of missed.slice(Math.max(0, missed.length - lines))) this.#print(entry);
  }

  #follow(name: string, stream: IncomingMessage, listed: string[]): void {
    if (stream.destroyed) return;
    this.#open.add(name);
    stream.on('close', () => this.#open.delete(name));
    createInterface({ input: stream })
      .on('error', () => stream.destroy())
      .on('line', (line: string) => {
        if (!line.startsWith('data:')) return;
        try {
          const entry = JSON.parse(line.slice('data:'.length)) as SlowEntry;
          const text = JSON.stringify(entry);
          // Only the stream's first entries can be in the list too.
          const at = listed.indexOf(text);
          listed.splice(0, at < 0 ? listed.length : at + 1);
          if (at >= 0) return;
          this.#latest.set(name, text);
          if (passes(this.#filter, entry.tag)) this.#print(entry);
        } catch {
          // The stream broke off within an event. The next look catches up from the list.
          stream.destroy();
        }
      });
  }

  #print(entry: SlowEntry): void {
    process.stdout.write(`${slowLine(entry, this.flags.json ? 'json' : 'text')}\n`);
  }
}
