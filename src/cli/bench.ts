import type { Command } from 'commander';
import type { Flags } from '../harness/flags.js';
import { collect, parsePercent } from './flags.js';

const EPILOGUE = `
Flags override the options in the benchmark files.
Exit code: 0 done, 1 a benchmark failed or is slower than --max-regression, 2 wrong use, 130 Ctrl-C.

Examples:
  speed4j bench sort.bench.js --mode avgt --time-unit us --output before.json
  speed4j bench sort.bench.js --compare before.json --max-regression 5`;

/** Adds `speed4j bench`. */
export function addBenchCommand(program: Command): void {
  program
    .command('bench')
    .description('measure benchmarks, each in fresh processes')
    .argument('<files...>', 'benchmark files, or folders with *.bench.js or *.bench.ts files')
    .optionsGroup('Selection:')
    .option('--include <regex>', 'run only benchmarks whose name matches; repeatable', collect)
    .option('--exclude <regex>', 'leave out those whose name matches; repeatable', collect)
    .option('--param <name=values>', 'replace values, as in size=10,1000; repeatable', collect)
    .option('--list', 'print what would run, and stop')
    .option('--fail-fast', 'stop at the first failure')
    .optionsGroup('Measurement:')
    .option('--mode <modes>', 'thrpt, avgt, sample, ss or all (default: avgt)', collect)
    .option('--time-unit <unit>', 'ns, us, ms, s, min, hr or day (default: ns; s for thrpt)')
    .option('--forks <n>', 'measured processes (default: 3; 10 for ss)')
    .option('--warmup-forks <n>', 'processes to run first and ignore (default: 0)')
    .option('--warmup-iterations <n>', 'in each fork (default: 3; 0 for ss)')
    .option('--warmup-time <duration>', 'of each warm-up iteration (default: 500ms)')
    .option('--iterations <n>', 'measured in each fork (default: 5; 1 for ss)')
    .option('--time <duration>', 'of each measured iteration (default: 500ms)')
    .option('--batch-size <n>', 'calls that count as one invocation (default: 1)')
    .option('--warmup-batch-size <n>', 'the same for the warm-up (default: the batch size)')
    .option('--operations-per-invocation <n>', 'divides the time (default: 1)')
    .option('--threads <n>', 'threads that run at once (default: 1)')
    .option('--node-flag <flag>', 'a Node.js or V8 flag for the forks; repeatable', collect)
    .option('--timeout <duration>', 'how long an iteration may overrun (default: 1m)')
    .option('--gc', 'collect garbage before each iteration')
    .option('--no-gc', 'do not, whatever the file says')
    .option('--inlining <level>', 'auto, callees or off (default: auto)')
    .option('--profile <profilers>', 'any of gc, cpu and deopt', collect)
    .option('--profile-dir <folder>', 'for .cpuprofile files (default: profiles)')
    .optionsGroup('Output:')
    .option('--format <format>', "table, json, csv or html (default: by --output's ending)")
    .option('-o, --output <file>', 'write the results to this file')
    .option('--compare <file>', 'compare with a run that was saved as JSON')
    .option(
      '--max-regression <percent>',
      'exit with 1 if one is clearly slower, by more',
      parsePercent,
    )
    .option('--no-progress', 'show no progress')
    .addHelpText('after', EPILOGUE)
    .action(async (files: string[], flags: Flags) => {
      const { benchCommand } =
        require('../harness/command.js') as typeof import('../harness/command.js');
      process.exitCode = await benchCommand(files, flags);
    });
}
