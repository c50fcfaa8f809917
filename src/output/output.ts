import type winston from 'winston';
import type { OutputTarget } from '../config/settings.js';
import { reasonOf, warn } from '../host/warn.js';
import { LineWriter, type OutputLosses } from './line-writer.js';
import type { SinkOptions } from './sink.js';

/** Where one logger's lines go. No method throws. */
export interface Output {
  readonly isFailing: boolean;
  /** Lines without their line breaks. */
  write(lines: readonly string[]): void;
  written(): Promise<void>;
  writeBeforeExit(): void;
  close(): void;
}

/** An output to a standard stream, a file, or the user's own logger. */
export function openOutput(
  target: OutputTarget,
  losses: OutputLosses,
  options: SinkOptions,
): Output {
  return typeof target === 'string'
    ? winstonOutput(LineWriter.open(target, losses, options), losses)
    : userOutput(target, losses, options.header);
}

/**
 * A winston logger with a transport of our own: its File transport loses what it holds at
 * `process.exit()`, and says nothing of a full disk.
 */
function winstonOutput(writer: LineWriter, losses: OutputLosses): Output {
  const { createLogger, format, Transport } = require('winston') as typeof winston & {
    Transport: new (options: object) => winston.transport;
  };
  const logger = createLogger({
    format: format((info) => info)(),
    transports: new Transport({
      log(info: { message: string }, done: () => void): void {
        writer.write(`${info.message}\n`, losses);
        done();
      },
    }),
  });
  return {
    get isFailing(): boolean {
      return writer.isFailing;
    },
    write(lines: readonly string[]): void {
      // One entry for them all, as each entry leaves callbacks queued until the next tick.
      if (lines.length > 0) logger.log({ level: 'info', message: lines.join('\n') });
    },
    written: () => writer.written(),
    writeBeforeExit: () => writer.writeBeforeExit(),
    close: () => writer.close(losses),
  };
}

function userOutput(
  logger: Exclude<OutputTarget, string>,
  losses: OutputLosses,
  header: string | undefined,
): Output {
  let unwrittenHeader = header?.trimEnd().split('\n') ?? [];
  let warned = false;
  const output = {
    isFailing: false,
    write(lines: readonly string[]): void {
      if (lines.length === 0) return;
      for (const line of [...unwrittenHeader, ...lines]) {
        try {
          const result = logger.info(line);
          output.isFailing = false;
          if (result instanceof Promise) result.catch(fail);
        } catch (error) {
          fail(error);
        }
      }
      unwrittenHeader = [];
    },
    written: async (): Promise<void> => {},
    writeBeforeExit(): void {},
    close(): void {},
  };
  function fail(error: unknown): void {
    losses.output++;
    losses.outputErrors++;
    output.isFailing = true;
    if (!warned) warn(`the logger given as an output threw: ${reasonOf(error)}`);
    warned = true;
  }
  return output;
}
