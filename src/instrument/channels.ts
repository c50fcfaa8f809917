import { type Channel, channel } from 'node:diagnostics_channel';
import { reasonOf, warnOnce } from '../host/warn.js';

/** Node.js holds a channel weakly, and would collect it together with its subscribers. */
const kept: Channel[] = [];
const warn = warnOnce();

/** Listens to a diagnostics channel for good. A subscriber that threw would end the process. */
export function listen<Message>(name: string, listener: (message: Message) => void): void {
  const named = channel(name);
  kept.push(named);
  named.subscribe((message: unknown) => {
    try {
      listener(message as Message);
    } catch (error) {
      warn(name, `cannot time what ${name} reports: ${reasonOf(error)}`);
    }
  });
}
