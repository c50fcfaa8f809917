/** What a score means: throughput, average time, sampled time or a single shot. */
export type Mode = 'thrpt' | 'avgt' | 'sample' | 'ss';

/** The unit of time in a score, as JMH spells it. */
export type TimeUnit = 'ns' | 'us' | 'ms' | 's' | 'min' | 'hr' | 'day';

/** Allocation and collections, the hottest functions, or deoptimisations. */
export type Profiler = 'gc' | 'cpu' | 'deopt';

/** One value of a parameter. */
export type ParamValue = string | number | boolean;

/** The values of each parameter. Every combination is measured. */
export type ParamGrid = Readonly<Record<string, readonly ParamValue[]>>;

/** One combination from a grid. */
export type ParamsOf<Grid extends ParamGrid> = { [Name in keyof Grid]: Grid[Name][number] };

/** How to measure. A duration is a text such as `500ms`, or a number of seconds. */
export interface MeasureOptions {
  /** Default `avgt`. */
  mode?: Mode | 'all' | readonly Mode[];
  /** Default `s` for throughput, else `ns`. */
  timeUnit?: TimeUnit;
  /** Fresh processes that are measured, one after another. Default 3; 10 in `ss` mode. */
  forks?: number;
  /** Processes that run first, and whose results are thrown away. Default 0. */
  warmupForks?: number;
  /** Iterations of each fork that do not count. Default 3; 0 in `ss` mode. */
  warmupIterations?: number;
  /** The length of a warm-up iteration. Default `500ms`. */
  warmupTime?: string | number;
  /** Measured iterations of each fork. Default 5; 1 in `ss` mode. */
  iterations?: number;
  /** The length of a measured iteration. Default `500ms`. */
  time?: string | number;
  /** Calls that together count as one invocation. Default 1. */
  batchSize?: number;
  /** The batch size while warming up. Default: `batchSize`. */
  warmupBatchSize?: number;
  /** Operations that one invocation performs. The score is for one of them. Default 1. */
  operationsPerInvocation?: number;
  /** Worker threads that run the benchmark at once. In a group, copies of the group. Default 1. */
  threads?: number;
  /** Node.js and V8 flags for the forks. */
  nodeFlags?: readonly string[];
  /** How long an iteration may overrun, hooks included, before its fork is killed. Default `1m`. */
  timeout?: string | number;
  /** Collects garbage before each iteration. Default false. */
  gc?: boolean;
  /**
   * What V8 may inline: anything (`auto`, the default); what the benchmark function calls, but not
   * that function into the loop (`callees`); or nothing (`off`).
   */
  inlining?: 'auto' | 'callees' | 'off';
  /** Profilers to run beside the measurement. Default none. */
  profilers?: readonly Profiler[];
}

/** Keeps V8 from removing the code that computes a value. */
export interface Blackhole {
  /** Takes a value that the benchmark does not return. */
  consume(value: unknown): void;
}

/** The thread that a state is made for. */
export interface BenchmarkThread<Shared = undefined> {
  /** From 0 to `count - 1`. */
  readonly index: number;
  /** The number of threads in the fork. */
  readonly count: number;
  /** In a group, the member that this thread runs. */
  readonly member: string | undefined;
  /** What the `shared` option returned. */
  readonly shared: Shared;
  /** True once every thread has finished the iteration. Stop waiting for other threads then. */
  readonly stopping: boolean;
}

/** How to measure a benchmark, its parameters, and its hooks. Any hook may be async. */
export interface BenchmarkOptions<
  Grid extends ParamGrid = ParamGrid,
  State = ParamsOf<Grid>,
  Shared = undefined,
> extends MeasureOptions {
  /** The values of each parameter. Every combination gets forks of its own. */
  params?: Grid;
  /** Runs once in each fork. Threads get clones of its result, so use a `SharedArrayBuffer`. */
  shared?: (params: ParamsOf<Grid>) => Shared | PromiseLike<Shared>;
  /** Runs once in each thread of each fork, and returns the state. The default is the params. */
  setup?: (params: ParamsOf<Grid>, thread: BenchmarkThread<Shared>) => State | PromiseLike<State>;
  /** Runs after the thread's last iteration. */
  teardown?: (state: State) => unknown;
  /** Runs before each iteration. */
  setupIteration?: (state: State) => unknown;
  /** Runs after each iteration. */
  teardownIteration?: (state: State) => unknown;
  /** Runs before each call. Every call is then timed alone, which adds the cost of the clock. */
  setupInvocation?: (state: State) => unknown;
  /** Runs after each call, at the same cost as `setupInvocation`. */
  teardownInvocation?: (state: State) => unknown;
}

/** The code to measure. A promise is awaited, and the result goes to the blackhole. */
export type BenchmarkFunction<State> = (state: State, blackhole: Blackhole) => unknown;

/** A member of a group: a function for one thread, or a function and its number of threads. */
export type GroupMember<State> =
  BenchmarkFunction<State> | { threads: number; run: BenchmarkFunction<State> };
