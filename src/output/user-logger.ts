import type { OutputLogger } from '../config/output.js';
import type { Info, OnFailure, Receiver } from './handed-output.js';
import { type Holding, innerStreamsOf, isWinston, loggerHolding } from './logger-buffers.js';

type Method = (...args: unknown[]) => unknown;
type Methods = Record<'info', Method> & Partial<Record<'warn' | 'warning', Method>>;

/** Gives lines to the user's logger through its `info` and `warn`. */
export class UserLogger implements Receiver {
  readonly #logger: Methods;
  /** The promises that the logger has returned and not yet settled. */
  #pending = 0;
  #unflushed = false;

  constructor(
    logger: OutputLogger,
    private readonly onFailure: OnFailure,
  ) {
    this.#logger = logger as Methods;
  }

  take({ level, message, ...fields }: Info): void {
    const logger = this.#logger;
    // With syslog's levels, winston calls it `warning`.
    const method = (level === 'warn' && (logger.warn ?? logger.warning)) || logger.info;
    this.#unflushed = true;
    if (!fields.speed4j) this.#await(method.call(logger, message), 1);
    // Given apart from a message with `%s` in it, winston would leave the fields out.
    else if (isWinston(logger)) method.call(logger, { message, ...fields });
    else this.#await(method.call(logger, fields, message), 1);
  }

  flush(): Holding | undefined {
    // A flush that meets a write under way leaves the rest of pino's buffer where it is.
    if (this.#unflushed || (this.#pending === 0 && loggerHolding(this.#logger) === 'yes')) {
      this.#unflushed = false;
      for (const each of [this.#logger, ...innerStreamsOf(this.#logger)]) this.#callFlush(each);
    }
    return this.#pending > 0 ? 'yes' : loggerHolding(this.#logger);
  }

  /** The logger is the app's, and stays open. */
  close(): void {}

  /** A `flush` may take a callback, return a promise, or do its work at once. */
  #callFlush(logger: object): void {
    const { flush } = logger as { flush?: Method };
    if (typeof flush !== 'function') return;
    if (flush.length === 0) {
      this.#await(flush.call(logger), 0);
      return;
    }
    let done = false;
    const end = (): void => {
      if (!done) this.#pending--;
      done = true;
    };
    this.#pending++;
    try {
      const result = flush.call(logger, end);
      if (result instanceof Promise) this.#await(result.finally(end), 0);
    } catch (error) {
      end();
      throw error;
    }
  }

  #await(result: unknown, lines: number): void {
    if (!(result instanceof Promise)) return;
    this.#pending++;
    void result
      .catch((error) => this.onFailure('the logger given as an output threw', error, lines))
      .finally(() => this.#pending--);
  }
}
