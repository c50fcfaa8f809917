// Splits SQL into tokens in one pass. Values become `?` and comments vanish here, so nothing that
// reads the tokens can let one out.

/** A database system that speaks SQL. */
export type Dialect = 'postgresql' | 'mysql' | 'sqlite';

/** A word is a keyword or a bare name, a name is quoted, and a sign is anything else. */
export type TokenKind = 'word' | 'name' | 'value' | 'sign';

/** One token of a statement. */
export interface Token {
  kind: TokenKind;
  text: string;
  /** Whether white space or a comment came before it. */
  spaced: boolean;
}

/** The tokens of a statement. */
export interface Tokens {
  tokens: Token[];
  /** Whether the statement goes on beyond them. */
  cut: boolean;
  /** Whether its text has a comment or a literal that could be somebody's data. */
  hasData: boolean;
}

/** No more of a statement than this is read. */
export const MAX_READ = 16_384;
/** A literal as short as the 10 of `limit 10` tells nothing about anybody. */
const MAX_PLAIN_NUMBER = 2;

const DOLLAR_QUOTE = /\$(?:[A-Za-z_\u0080-\uffff][\w\u0080-\uffff]*)?\$/y;
const NUMBER = /[\d_.]*(?:[eE][+-]\d)?[\w.]*/y;
const STRING_PREFIX = /^(?:[bnx]|_\w+)$/i;

const isDigit = (code: number): boolean => code >= 48 && code <= 57;
const startsWord = (code: number): boolean =>
  (code >= 97 && code <= 122) || (code >= 65 && code <= 90) || code === 95 || code > 127;
const isInWord = (code: number): boolean => startsWord(code) || isDigit(code) || code === 36;

/**
 * A server's settings decide whether `\'` ends a string, and the wrong reading would turn values
 * into words. So the dialect's usual reading holds only where the other one is no valid SQL.
 * Otherwise the tokens end where the two readings part.
 */
export function tokensOf(sql: string, dialect: Dialect): Tokens {
  const usual = new Reading(sql, dialect, dialect === 'mysql');
  if (usual.partsAt === undefined) return usual;
  if (usual.invalid || !new Reading(sql, dialect, dialect !== 'mysql').invalid) {
    return { tokens: usual.tokens.slice(0, usual.partsAt), cut: true, hasData: true };
  }
  return usual;
}

class Reading implements Tokens {
  readonly tokens: Token[] = [];
  cut: boolean;
  hasData = false;
  /** Whether it met an unclosed string, or a backslash outside of one. */
  invalid = false;
  /** The number of tokens up to the first string that the other reading would end elsewhere. */
  partsAt: number | undefined;
  readonly #sql: string;
  #at = 0;
  #spaced = false;

  constructor(
    sql: string,
    private readonly dialect: Dialect,
    private readonly backslashEscapes: boolean,
  ) {
    this.cut = sql.length > MAX_READ;
    this.#sql = this.cut ? sql.slice(0, MAX_READ) : sql;
    while (this.#at < this.#sql.length) this.#next();
  }

  #next(): void {
    const code = this.#sql.charCodeAt(this.#at);
    if (code <= 32) {
      this.#spaced = true;
      this.#at++;
    } else if (startsWord(code)) this.#word();
    else if (isDigit(code)) this.#number();
    else if (!this.#special(this.#sql[this.#at]!)) this.#add('sign', this.#at + 1);
  }

  /** Reads what a sign begins in this dialect. Gives false if it is only a sign. */
  #special(sign: string): boolean {
    const { dialect } = this;
    const sql = this.#sql;
    const at = this.#at;
    switch (sign) {
      case "'":
        return this.#string(at, false);
      case '"':
        return dialect === 'mysql' ? this.#string(at, false) : this.#name('"');
      case '`':
        return dialect !== 'postgresql' && this.#name('`');
      case '[':
        return dialect === 'sqlite' && this.#name(']');
      case '-':
        if (sql[at + 1] !== '-') return false;
        return (dialect !== 'mysql' || !(sql.charCodeAt(at + 2) > 32)) && this.#lineComment();
      case '#':
        return dialect === 'mysql' && this.#lineComment();
      case '/':
        return sql[at + 1] === '*' && this.#blockComment();
      case '.':
        return isDigit(sql.charCodeAt(at + 1)) && this.#number();
      case '?':
        return dialect !== 'postgresql' && this.#add('value', this.#skip(at + 1, isDigit));
      case '$':
        return dialect === 'postgresql' ? this.#dollar() : dialect === 'sqlite' && this.#named();
      case ':':
        return dialect !== 'postgresql' && this.#named();
      case '@':
        return dialect === 'sqlite' && this.#named();
      case '\\':
        // MySQL has `\N` for null.
        if (sql[at + 1] !== 'N') this.invalid = true;
        return false;
      default:
        return false;
    }
  }

  #word(): boolean {
    const sql = this.#sql;
    const end = this.#skip(this.#at, isInWord);
    if (sql[end] === "'" || sql[end] === '&') {
      const word = sql.slice(this.#at, end).toLowerCase();
      if (word === 'u' && sql.startsWith("&'", end)) return this.#string(end + 1, false);
      if (sql[end] === "'") {
        if (word === 'e' && this.dialect === 'postgresql') return this.#string(end, true);
        if (STRING_PREFIX.test(word)) return this.#string(end, false);
      }
    }
    return this.#add('word', end);
  }

  #number(): boolean {
    NUMBER.lastIndex = this.#at;
    NUMBER.test(this.#sql);
    if (NUMBER.lastIndex - this.#at > MAX_PLAIN_NUMBER) this.hasData = true;
    return this.#add('value', NUMBER.lastIndex);
  }

  #string(opening: number, alwaysEscapes: boolean): boolean {
    const sql = this.#sql;
    const quote = sql[opening];
    const hasTwoReadings = !alwaysEscapes && this.dialect !== 'sqlite';
    let escaped = false;
    for (let at = opening + 1; at < sql.length; at++) {
      const char = sql[at];
      if (char === quote) {
        if (escaped && hasTwoReadings) this.partsAt ??= this.tokens.length + 1;
        if (!escaped || !(alwaysEscapes || this.backslashEscapes)) {
          if (sql[at + 1] !== quote) return this.#literal(at + 1);
          at++;
        }
      }
      escaped = !escaped && char === '\\';
    }
    return this.#unclosed();
  }

  #name(closing: string): boolean {
    const sql = this.#sql;
    let end = sql.indexOf(closing, this.#at + 1);
    while (end >= 0 && closing !== ']' && sql[end + 1] === closing) {
      end = sql.indexOf(closing, end + 2);
    }
    return end < 0 ? this.#unclosed() : this.#add('name', end + 1);
  }

  /** A parameter such as `$1`, or a string between dollar quotes. */
  #dollar(): boolean {
    const sql = this.#sql;
    const digitsEnd = this.#skip(this.#at + 1, isDigit);
    if (digitsEnd > this.#at + 1) return this.#add('value', digitsEnd);
    DOLLAR_QUOTE.lastIndex = this.#at;
    const quote = DOLLAR_QUOTE.exec(sql)?.[0];
    if (quote === undefined) return false;
    const end = sql.indexOf(quote, this.#at + quote.length);
    return end < 0 ? this.#unclosed() : this.#literal(end + quote.length);
  }

  /** A parameter such as `:id`. */
  #named(): boolean {
    const end = this.#skip(this.#at + 1, isInWord);
    return end > this.#at + 1 && this.#add('value', end);
  }

  #lineComment(): boolean {
    const endsAtReturn = this.dialect === 'postgresql';
    return this.#comment(
      this.#skip(this.#at, (code) => code !== 10 && !(endsAtReturn && code === 13)),
    );
  }

  #blockComment(): boolean {
    const sql = this.#sql;
    const nests = this.dialect === 'postgresql';
    let at = this.#at + 2;
    for (let depth = 1; depth > 0 && at < sql.length; at++) {
      const closes = sql[at] === '*' && sql[at + 1] === '/';
      if (closes || (nests && sql[at] === '/' && sql[at + 1] === '*')) {
        depth += closes ? -1 : 1;
        at++;
      }
    }
    return this.#comment(at);
  }

  #comment(end: number): boolean {
    this.hasData = this.#spaced = true;
    this.#at = end;
    return true;
  }

  #literal(end: number): boolean {
    this.hasData = true;
    return this.#add('value', end);
  }

  #unclosed(): boolean {
    if (!this.cut) this.invalid = true;
    return this.#literal(this.#sql.length);
  }

  #skip(from: number, belongs: (code: number) => boolean): number {
    const sql = this.#sql;
    let at = from;
    while (at < sql.length && belongs(sql.charCodeAt(at))) at++;
    return at;
  }

  #add(kind: TokenKind, end: number): boolean {
    const text = kind === 'value' ? '?' : this.#sql.slice(this.#at, end);
    this.tokens.push({ kind, text, spaced: this.#spaced });
    this.#spaced = false;
    this.#at = end;
    return true;
  }
}
