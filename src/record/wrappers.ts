import { types } from 'node:util';
import type { StopWatch } from './stopwatch.js';
import { timeCall } from './time-call.js';

/** Times a method. It is both a standard decorator and one for `experimentalDecorators`. */
export interface TimingDecorator {
  <Method extends (...args: never[]) => unknown>(
    method: Method,
    context: { readonly kind: 'method' },
  ): Method;
  <Descriptor extends PropertyDescriptor>(
    target: object,
    key: string | symbol,
    descriptor: Descriptor,
  ): Descriptor;
}

interface Source {
  getStopWatch(tag: string): StopWatch;
}

type Callable = (...args: unknown[]) => unknown;

const ANONYMOUS = '[anonymous]';

/** @internal A stand-in for a function or an object, which is itself left as it is. */
export function wrap<Target extends object>(source: Source, target: Target, name?: string): Target {
  if (typeof target !== 'function') return wrapObject(source, target, name ?? classNameOf(target));
  const tag = name ?? ((target as Callable).name || ANONYMOUS);
  return intercept(target as Callable, (self, args) =>
    timedCall(source, tag, target as Callable, self, args),
  ) as Target;
}

/** @internal The decorator of `factory.timed()`. */
export function decorator(source: Source, tag: string | undefined): TimingDecorator {
  if (tag !== undefined && typeof tag !== 'string') {
    throw new TypeError('timed takes a tag or nothing: write @factory.timed(), with the brackets');
  }
  const decorate = (method: unknown, key: string | symbol, owner?: object): Callable => {
    if (typeof method !== 'function') {
      throw new TypeError(`timed() is for methods, and ${String(key)} is not one`);
    }
    let known = tag;
    return intercept(method as Callable, (self, args) => {
      // A standard decorator is not told its class, so that is found at the first call.
      known ??= methodTag(classNameOf(owner ?? declarerOf(self, key)), key);
      return timedCall(source, known, method as Callable, self, args);
    });
  };
  return ((target: object, key: DecoratorContext | string | symbol, old?: PropertyDescriptor) =>
    typeof key === 'object'
      ? decorate(key.kind === 'method' && target, key.name ?? ANONYMOUS)
      : { ...old, value: decorate(old?.value, key, target) }) as TimingDecorator;
}

/** Only real promises are waited for: calling `then` on a query builder would run its query. */
function timedCall(
  source: Source,
  tag: string,
  fn: Callable,
  self: unknown,
  args: unknown[],
): unknown {
  return timeCall(source.getStopWatch(tag), () => Reflect.apply(fn, self, args), types.isPromise);
}

/** A proxy keeps the function's name, length and members, and `new` still works. */
function intercept(fn: Callable, call: (self: unknown, args: unknown[]) => unknown): Callable {
  return new Proxy(fn, { apply: (_fn, self, args) => call(self, args) });
}

function wrapObject<Target extends object>(source: Source, target: Target, name: string): Target {
  // By method first, so that those which the object has dropped are not kept alive.
  const standIns = new WeakMap<Callable, Map<string | symbol, Callable>>();

  const standInFor = (key: string | symbol, method: Callable): Callable => {
    const tag = typeof key === 'string' && !(key in Object.prototype) && methodTag(name, key);
    return intercept(method, (receiver, args) => {
      // Private fields and the slots of built-in classes exist only on the object itself.
      const self = receiver === proxy ? target : receiver;
      const result = tag
        ? timedCall(source, tag, method, self, args)
        : Reflect.apply(method, self, args);
      return result === target ? receiver : result;
    });
  };

  const proxy: Target = new Proxy(Object.isFrozen(target) ? thawed(target) : target, {
    get(shown: Target, key: string | symbol): unknown {
      const value: unknown = Reflect.get(target, key);
      if (typeof value !== 'function' || key === 'constructor' || isLocked(shown, key))
        return value;
      const method = value as Callable;
      if (!standIns.has(method)) standIns.set(method, new Map());
      const byKey = standIns.get(method)!;
      if (!byKey.has(key)) byKey.set(key, standInFor(key, method));
      return byKey.get(key);
    },
    set: (_shown: Target, key: string | symbol, value: unknown): boolean =>
      Reflect.set(target, key, value),
  });
  return proxy;
}

/** A proxy may not give another value for such a property. */
function isLocked(object: object, key: string | symbol): boolean {
  const descriptor = Object.getOwnPropertyDescriptor(object, key);
  return descriptor?.configurable === false && descriptor.writable === false;
}

/** A copy of a frozen object in which no property is locked. */
function thawed<Target extends object>(target: Target): Target {
  const copy = Object.create(Object.getPrototypeOf(target));
  for (const key of Reflect.ownKeys(target)) {
    const descriptor = Object.getOwnPropertyDescriptor(target, key);
    Object.defineProperty(copy, key, { ...descriptor, configurable: true });
  }
  return copy;
}

function methodTag(className: string, key: string | symbol): string {
  return `${className}#${String(key).replace(/^#/, '')}`;
}

function classNameOf(object: unknown): string {
  const type = typeof object === 'function' ? object : object?.constructor;
  return type?.name || 'Object';
}

/** The nearest prototype or class that has the method, so that an heir does not lend its name. */
function declarerOf(self: unknown, key: string | symbol): unknown {
  for (let at = self; at; at = Object.getPrototypeOf(at)) {
    if (Object.hasOwn(at, key)) return at;
  }
  return self;
}
