import type { StopWatchFactory } from '../../agent/factory.js';
import { processWide } from '../../host/process-wide.js';
import { currentStorage, storedStopWatch } from '../../record/current.js';
import { StopWatch } from '../../record/stopwatch.js';
import { detached, errorTag } from '../../text/bounded.js';
import { automaticFactory, timeOperation } from './operations.js';

/** What GraphQL's `execute` is called with, and what its channel reports. */
interface Execution {
  document?: { definitions?: Definition[] };
  operationName?: string | null;
}

interface Definition {
  operation?: string;
  name?: { value: string };
}

interface Traced extends Execution {
  result?: unknown;
  error?: unknown;
}

type Execute = (execution: Execution, ...rest: unknown[]) => unknown;

interface Yoga {
  getEnveloped?: (...args: unknown[]) => { execute: Execute };
}

/** A plugin for GraphQL Yoga, Envelop and Apollo Server. */
export interface GraphqlPlugin {
  /** For Yoga and Envelop. */
  onExecute(event: object): void;
  /** For Apollo Server. */
  requestDidStart(): Promise<object>;
}

const PLUGIN: unique symbol = Symbol.for('speed4j.graphql');
/** Clients choose the names of operations, and must not use up the logger's tags. */
const MAX_NAMES = 200;
const MAX_NAME_LENGTH = 100;

const tags = new Map<string, string>();
const traced = new WeakMap<Traced, StopWatch>();
/** The documents of servers that have the plugin, which times them in place of the hooks. */
const pluginDocuments = processWide('graphqlDocuments', () => new WeakSet<object>());
/** The execution whose `execute` is being called. One server's may call another library's. */
let entered: Execution['document'];

/** Times the operations of one copy of graphql 16. */
export function patchExecute(exports: { execute: Execute }): void {
  exports.execute = timed(exports.execute, factoryForHook);
}

/** A plugin that times each operation. */
export function graphqlPlugin(factory: StopWatchFactory): GraphqlPlugin {
  const claim = ({ document }: Execution): void => void (document && pluginDocuments.add(document));
  const apolloListener = {
    async executionDidStart(context: Execution & { errors?: unknown }): Promise<object> {
      claim(context);
      const parent = StopWatch.current();
      const stopWatch = begin(factory, context);
      // Apollo gives no function to wrap, but calls both hooks from the one that runs the resolvers.
      if (parent && stopWatch.isRunning) currentStorage().enterWith(stopWatch);
      return {
        async executionDidEnd(error: unknown): Promise<void> {
          end(stopWatch, { error, result: context });
          if (parent) currentStorage().enterWith(parent);
        },
      };
    },
  };
  const plugin = {
    [PLUGIN]: true,
    onExecute(event: object): void {
      const { args, executeFn, setExecuteFn } = event as {
        args: Execution;
        executeFn: Execute;
        setExecuteFn(execute: Execute): void;
      };
      claim(args);
      setExecuteFn(timed(executeFn, () => factory));
    },
    requestDidStart: async () => apolloListener,
  };
  return plugin;
}

function factoryForHook({ document }: Execution): StopWatchFactory | undefined {
  if (!document || document === entered || pluginDocuments.has(document)) return undefined;
  return automaticFactory();
}

function timed(
  execute: Execute,
  factoryFor: (execution: Execution) => StopWatchFactory | undefined,
): Execute {
  return function (this: unknown, ...args): unknown {
    const [execution] = args;
    const factory = execution ? factoryFor(execution) : undefined;
    if (!factory) return execute.apply(this, args);
    const outer = entered;
    entered = execution.document;
    try {
      return timeOperation(factory, tagOf(execution), () => execute.apply(this, args), hasErrors);
    } finally {
      entered = outer;
    }
  };
}

/** Begins an operation that a channel reports, and gives the current stopwatch for its resolvers. */
export function beginTraced(execution: Traced): object | undefined {
  const factory = factoryForHook(execution);
  const stopWatch = factory && begin(factory, execution);
  if (stopWatch) traced.set(execution, stopWatch);
  return stopWatch?.isRunning && StopWatch.current() ? stopWatch : storedStopWatch();
}

/** Ends an operation that a channel reports, if it has its outcome. */
export function endTraced(execution: Traced): void {
  if ('result' in execution || 'error' in execution) end(traced.get(execution), execution);
}

/** Yoga reads its `graphqlEndpoint` for each request, which also shows servers that exist already. */
export function patchYoga({
  YogaServer: { prototype },
}: {
  YogaServer: { prototype: object };
}): void {
  const patched = new WeakSet<Yoga>();
  const accessor = Object.getOwnPropertyDescriptor(prototype, 'graphqlEndpoint');
  if (!accessor?.get) return;
  Object.defineProperty(prototype, 'graphqlEndpoint', {
    get(this: Yoga): unknown {
      const { getEnveloped } = this;
      if (getEnveloped && !patched.has(this)) {
        patched.add(this);
        this.getEnveloped = Object.assign((...args: unknown[]) => {
          const enveloped = getEnveloped(...args);
          return { ...enveloped, execute: timedUnlessClaimed(enveloped.execute, getEnveloped) };
        }, getEnveloped);
      }
      return accessor.get?.call(this);
    },
  });
}

function timedUnlessClaimed(execute: Execute, getEnveloped: object): Execute {
  const { _plugins: plugins = [] } = getEnveloped as { _plugins?: (object | undefined)[] };
  return plugins.some((plugin) => plugin && PLUGIN in plugin)
    ? execute
    : timed(execute, factoryForHook);
}

function begin(factory: StopWatchFactory, execution: Execution): StopWatch {
  const stopWatch = factory.getStopWatch(tagOf(execution));
  if (stopWatch.isRunning) StopWatch.current()?.openTrace().adopt(stopWatch.openTrace());
  return stopWatch;
}

function end(stopWatch: StopWatch | undefined, { error, result }: Traced): void {
  stopWatch?.stop(error || hasErrors(result) ? errorTag(stopWatch.tag) : undefined);
}

function hasErrors(result: unknown): boolean {
  return Boolean((result as { errors?: unknown[] } | undefined)?.errors?.length);
}

/** The name is taken from the parsed document, where it can hold only letters, digits and `_`. */
function tagOf({ document, operationName }: Execution): string {
  const { operation = 'query', name } =
    document?.definitions?.find(
      (each) => each.operation && (!operationName || each.name?.value === operationName),
    ) ?? {};
  if (!name) return `graphql ${operation} [anonymous]`;
  const wanted = `graphql ${operation} ${name.value}`;
  const known = tags.get(wanted);
  if (known) return known;
  if (tags.size >= MAX_NAMES || name.value.length > MAX_NAME_LENGTH) {
    return `graphql ${operation} [other]`;
  }
  // The name is a slice of the query's text, which a tag must not keep alive.
  const tag = detached(wanted);
  tags.set(tag, tag);
  return tag;
}
