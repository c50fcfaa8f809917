import { existsSync } from 'node:fs';
import { Findings } from '../explain/findings.js';
import { findingsLines } from '../explain/findings-text.js';
import { AdminClient, loggerPath } from './admin-client.js';
import { adminTarget } from './admin-target.js';
import type { RangeFlags, ServerFlags } from './flags.js';
import { printNote, styled } from './terminal.js';

/** The flags of `speed4j why`. */
export interface WhyFlags extends ServerFlags, RangeFlags {
  top: number;
}

const ADDRESS = /^https?:\/\/|^[^/\\]+:\d+(\/|$)/i;

/** Runs `speed4j why`. */
export async function why(sources: string[], flags: WhyFlags): Promise<void> {
  const urls = sources.filter((source) => ADDRESS.test(source) && !existsSync(source));
  if (urls.length > 0 && sources.length > 1) throw new Error('give either one URL or files');
  const isLive = urls.length === sources.length;
  const data = (await (isLive ? fromApp(urls[0], flags) : fromFiles(sources, flags))).toJSON();
  const lines = flags.json
    ? [JSON.stringify(data)]
    : findingsLines(data, flags.top, (title) => styled('bold', title));
  process.stdout.write(`${lines.join('\n')}\n`);
}

async function fromApp(url: string | undefined, flags: WhyFlags): Promise<Findings> {
  const client = new AdminClient(adminTarget(url, flags.token));
  const { loggers } = await client.loggers(flags.logger);
  if (!loggers.some(({ settings }) => settings.slowLog?.enabled)) {
    printNote('the slow log is off; "speed4j set slowLog.enabled=true" turns it on');
  }
  const query = new URLSearchParams();
  for (const key of ['from', 'to'] as const) {
    if (flags[key] !== undefined) query.set(key, new Date(flags[key]).toISOString());
  }
  const findings = new Findings();
  for (const { name } of loggers) {
    findings.merge(
      await client.json(`${loggerPath(name)}/findings${query.size ? `?${query}` : ''}`),
    );
  }
  return findings;
}

async function fromFiles(paths: string[], { from, to, logger }: WhyFlags): Promise<Findings> {
  const { readFindings } =
    require('../read/read-findings.js') as typeof import('../read/read-findings.js');
  const { findings, notes } = await readFindings(paths, { from, to, logger });
  for (const note of notes) printNote(note);
  return findings;
}
