import { type Channel, channel } from 'node:diagnostics_channel';
import { reasonOf, warnOnce } from '../host/warn.js';

/** Node.js holds a channel weakly, and would collect it together with its subscribers. */
const kept: Channel[] = [];
const warn = warnOnce();

/** Listens to a diagnostics channel, and gives the function that ends that. */
export function listen<Message>(name: string, listener: (message: Message) => void): () => void {
  const named = channel(name);
  kept.push(named);
  // A subscriber that threw would end the process.
  const subscriber = guarded<unknown, unknown>(name, listener as (message: unknown) => void);
  named.subscribe(subscriber);
  return () => void named.unsubscribe(subscriber);
}

/** A listener that warns once in place of throwing into `source`, the code that calls it. */
export function guarded<First, Second = void>(
  source: string,
  listener: (first: First, second: Second) => void,
): (first: First, second: Second) => void {
  return (first: First, second: Second): void => {
    try {
      listener(first, second);
    } catch (error) {
      warn(source, `cannot time what ${source} reports: ${reasonOf(error)}`);
    }
  };
}
