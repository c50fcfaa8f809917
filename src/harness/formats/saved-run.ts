import { readFileSync } from 'node:fs';
import { decodeText } from '../../text/decode.js';
import { printable } from '../../text/escape.js';
import type { Mode } from '../options.js';
import { labelOf, type SavedResult } from '../results.js';
import { keyOf } from '../scoring/compare.js';
import { invalid, MODES } from '../settings.js';
import { parseScoreUnit } from '../units.js';
import { FORMAT_VERSION } from './jmh-json.js';

interface Entry {
  benchmark?: unknown;
  mode?: unknown;
  params?: unknown;
  primaryMetric?: { score?: unknown; scoreError?: unknown; scoreUnit?: unknown };
  speed4j?: { formatVersion?: unknown };
}

const ADVICE = 'save a run with --format json';

function parse(file: string): unknown {
  try {
    return JSON.parse(decodeText(readFileSync(file)));
  } catch (error) {
    const { code, message } = error as NodeJS.ErrnoException;
    if (code === 'ENOENT') throw new Error(`${file}: no such file; ${ADVICE}`);
    if (code) throw new Error(`${file} cannot be read: ${message}`);
    throw new Error(`${file} is not JSON (${printable(message)}); ${ADVICE}`);
  }
}

function readEntry(entry: Entry | null, place: string): SavedResult {
  const { benchmark: name, mode, primaryMetric, speed4j } = entry ?? {};
  const version = speed4j?.formatVersion ?? FORMAT_VERSION;
  if (version !== FORMAT_VERSION) {
    const expected = `${FORMAT_VERSION}; a later format needs a later speed4j`;
    throw invalid(`${place}: speed4j.formatVersion`, version, expected);
  }
  if (typeof name !== 'string') throw invalid(`${place}: benchmark`, name, 'a name');
  if (!MODES.includes(mode as Mode)) {
    throw invalid(`${place}: mode`, mode, `one of ${MODES.join(', ')}`);
  }
  const params = entry?.params ?? {};
  if (typeof params !== 'object') throw invalid(`${place}: params`, params, 'an object');

  const { score, scoreError, scoreUnit: unit } = primaryMetric ?? {};
  if (typeof score !== 'number' || score <= 0) {
    throw invalid(`${place}: primaryMetric.score`, score, 'a number above 0');
  }
  if (scoreError !== 'NaN' && !(typeof scoreError === 'number' && scoreError >= 0)) {
    throw invalid(`${place}: primaryMetric.scoreError`, scoreError, 'a number from 0, or "NaN"');
  }
  if (typeof unit !== 'string' || parseScoreUnit(unit)?.isRate !== (mode === 'thrpt')) {
    const example = mode === 'thrpt' ? 'ops/s' : 'us/op';
    throw invalid(`${place}: primaryMetric.scoreUnit`, unit, `a unit such as ${example}`);
  }
  const texts = Object.fromEntries(Object.entries(params).map(([key, one]) => [key, String(one)]));
  return { name, mode: mode as Mode, params: texts, score, error: Number(scoreError), unit };
}

/** Reads the scores of a run that speed4j or JMH saved as JSON. */
export function readResults(file: string): SavedResult[] {
  const entries = parse(file);
  if (!Array.isArray(entries)) throw new Error(`${file} is not a list of results; ${ADVICE}`);
  const seen = new Set<string>();
  return entries.map((entry, index) => {
    const place = `${file}: result ${index + 1}`;
    const result = readEntry(entry, place);
    if (seen.has(keyOf(result))) throw new Error(`${place} repeats ${labelOf(result)}; keep one`);
    seen.add(keyOf(result));
    return result;
  });
}
