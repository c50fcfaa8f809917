// Finds what a statement does and to which table, for its tag.
import type { Token } from './sql-tokens.js';

/** The first table of a statement. */
export interface Table {
  name: string;
  /** In a `select`, the position of the `from` before it. */
  from?: number;
}

/** The operation of a text that starts with none of the known words. It may not be SQL at all. */
export const OTHER = 'OTHER';

const WRITES = new Set(['INSERT', 'UPDATE', 'DELETE', 'MERGE', 'REPLACE']);
const OPERATIONS = new Set([
  ...WRITES,
  ...`ABORT ALTER ANALYZE ATTACH BEGIN CALL CHECK CHECKPOINT CLOSE CLUSTER COMMENT COMMIT COPY CREATE
    DEALLOCATE DECLARE DESC DESCRIBE DETACH DISCARD DO DROP END EXECUTE EXPLAIN FETCH FLUSH GRANT KILL
    LISTEN LOAD LOCK MOVE NOTIFY OPTIMIZE PRAGMA PREPARE REFRESH REINDEX RELEASE RENAME RESET REVOKE
    ROLLBACK SAVEPOINT SELECT SET SHOW START TABLE TRUNCATE UNLISTEN UNLOCK USE VACUUM VALUES WITH
    XA`.split(/\s+/),
]);
/** The operations whose table is the first name after them. */
const NAMING = new Set([...WRITES, 'CALL', 'COPY', 'LOCK', 'TRUNCATE']);
const DEFINING = new Set(['CREATE', 'ALTER', 'DROP']);
/** The words that may stand between an operation and its table. */
const FILLER =
  /^(?:into|from|only|tables?|if|not|exists|or|ignore|replace|abort|fail|rollback|(?:low|high)_priority|delayed|quick|lateral)$/i;

const wordAt = (tokens: readonly Token[], at: number): string =>
  tokens[at]?.kind === 'word' ? tokens[at].text.toUpperCase() : '';

const depthChange = ({ text }: Token): number => (text === '(' ? 1 : text === ')' ? -1 : 0);

/** Such as `SELECT`. That of a `with` is the operation that follows its definitions. */
export function operationOf(tokens: readonly Token[]): string {
  const word = wordAt(tokens, operationAt(tokens));
  return OPERATIONS.has(word) ? word : OTHER;
}

function operationAt(tokens: readonly Token[]): number {
  const first = tokens.findIndex(({ text }) => text !== '(' && text !== ';');
  if (wordAt(tokens, first) !== 'WITH') return first;
  for (let at = first, depth = 0; at < tokens.length; at++) {
    depth += depthChange(tokens[at]!);
    const word = depth === 0 ? wordAt(tokens, at) : '';
    if (word === 'SELECT' || WRITES.has(word)) return at;
  }
  return first;
}

/** The table without its schema, of which there may be one for each customer. */
export function tableOf(tokens: readonly Token[], operation: string): Table | undefined {
  if (operation === 'SELECT') return selectedTable(tokens);
  let at = operationAt(tokens) + 1;
  if (DEFINING.has(operation)) {
    if (/^(?:TEMP|TEMPORARY|UNLOGGED|VIRTUAL)$/.test(wordAt(tokens, at))) at++;
    if (wordAt(tokens, at) !== 'TABLE') return undefined;
  } else if (!NAMING.has(operation)) return undefined;
  const name = nameAt(tokens, at);
  return name < 0 ? undefined : { name: unquoted(tokens[name]!) };
}

function selectedTable(tokens: readonly Token[]): Table | undefined {
  // The `from` of `extract(year from day)` is at a depth that has no `select`.
  const selects = [false];
  for (let at = 0; at < tokens.length; at++) {
    const { text } = tokens[at]!;
    if (text === '(') selects.push(false);
    else if (text === ')') selects.pop();
    const word = text.length === 4 || text.length === 6 ? wordAt(tokens, at) : '';
    if (word === 'SELECT') selects[selects.length - 1] = true;
    if (word !== 'FROM' || !selects.at(-1) || wordAt(tokens, at - 1) === 'DISTINCT') continue;
    const name = nameAt(tokens, at + 1);
    const isFunction = tokens[name + 1]?.text === '(';
    if (name >= 0 && !isFunction) return { name: unquoted(tokens[name]!), from: at };
    selects[selects.length - 1] = false;
  }
  return undefined;
}

/** The position of the last part of the dotted name that comes next, or -1. */
function nameAt(tokens: readonly Token[], start: number): number {
  let at = start;
  while (FILLER.test(wordAt(tokens, at))) at++;
  while (tokens[at + 1]?.text === '.') at += 2;
  const kind = tokens[at]?.kind;
  return kind === 'word' || kind === 'name' ? at : -1;
}

function unquoted({ kind, text }: Token): string {
  return kind === 'name' ? text.slice(1, -1) : text;
}
