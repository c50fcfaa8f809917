import type { Command } from 'commander';

/** Adds `speed4j bench`. */
export function addBenchCommand(program: Command): void {
  program.command('bench');
}
