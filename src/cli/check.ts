import type { Command } from 'commander';

/** Adds `speed4j check`. */
export function addCheckCommand(program: Command): void {
  program.command('check');
}
