import type { MetricData } from '../export/prometheus/source.js';
import { readThread } from '../host/process-figures.js';
import { isRunCommand } from '../host/run-variable.js';
import { within } from '../host/timers.js';
import type { Serving } from '../server/serving.js';
import type { Forwarder } from './forwarder.js';
import { PROCESS_NAME } from './transport/group.js';
import type { MemberState } from './transport/messages.js';

/** A member whose own collectors take longer answers with their last values. */
const FOREIGN_MS = 150;

/** Makes a member's answers to the hub's rounds of collection. */
export class StateReader {
  #foreign: MetricData[] | undefined;

  constructor(private readonly serving: Serving) {}

  /** Resolves when the loggers have sent all that they hold. */
  async read(forwarders: Iterable<Forwarder>, withForeign: boolean): Promise<MemberState> {
    const loggers = [...forwarders].map(async (each) => {
      const { logger } = each;
      const { queueLength } = logger.recorder;
      const running = logger.running();
      logger.deliverEntries();
      await logger.work.run(each.beforeClose());
      return { name: logger.name, queueLength, running };
    });
    // The process of `speed4j run` is no part of the app.
    const isApp = !isRunCommand();
    if (withForeign && isApp) {
      const read = this.serving.foreign().then((metrics) => {
        this.#foreign = metrics.map(sendable);
      });
      await within(FOREIGN_MS, read).catch(() => {});
    }
    return {
      process: PROCESS_NAME,
      loggers: await Promise.all(loggers),
      foreign: withForeign ? this.#foreign : undefined,
      thread: isApp ? readThread() : undefined,
    };
  }
}

/** JSON has no NaN or Infinity, so those travel as text. */
function sendable(metric: MetricData): MetricData {
  const values = metric.values.map((each) =>
    Number.isFinite(each.value) ? each : { ...each, value: String(each.value) as never },
  );
  return { ...metric, values };
}
