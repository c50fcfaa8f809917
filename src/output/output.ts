import type { Losses } from '../aggregate/losses.js';
import { isLogger, type OutputTarget } from '../config/output.js';
import { LineWriter } from './line-writer.js';
import type { SinkOptions } from './sink.js';

/** Where one logger's lines go. No method throws. */
export interface Output {
  readonly isFailing: boolean;
  /** Lines without their line breaks. */
  write(lines: readonly string[]): void;
  /** Resolves when all is written, or after a bounded wait. */
  written(): Promise<void>;
  writeBeforeExit(): void;
  close(): void;
}

/** How an output is kept. */
export interface OutputOptions extends SinkOptions {
  /** Whether its lines are the records of `format: object`, which a logger gets as fields. */
  objects?: boolean | undefined;
}

/** An output to a standard stream, a file, winston transports or the user's own logger. */
export function openOutput(target: OutputTarget, losses: Losses, options: OutputOptions): Output {
  if (typeof target === 'string') return ownOutput(target, losses, options);
  const { HandedOutput } = require('./handed-output.js') as typeof import('./handed-output.js');
  if (isLogger(target)) {
    const { UserLogger } = require('./user-logger.js') as typeof import('./user-logger.js');
    return new HandedOutput((onFailure) => new UserLogger(target, onFailure), losses, options);
  }
  const { Transports } = require('./transports.js') as typeof import('./transports.js');
  return new HandedOutput(
    (onFailure) => new Transports([target].flat(), onFailure),
    losses,
    options,
  );
}

/** winston's File transport loses what it holds at `process.exit()`, so our own writer is the default. */
function ownOutput(target: string, losses: Losses, options: SinkOptions): Output {
  const writer = LineWriter.open(target, losses, options);
  return {
    get isFailing(): boolean {
      return writer.isFailing;
    },
    write(lines: readonly string[]): void {
      if (lines.length > 0) writer.write(`${lines.join('\n')}\n`, losses);
    },
    written: () => writer.written(),
    writeBeforeExit: () => writer.writeBeforeExit(),
    close: () => writer.close(losses),
  };
}
