import type { Socket } from 'node:net';
import type { Snapshot } from '../aggregate/snapshot.js';
import type { LoggerLayer } from '../config/settings.js';
import type { Collection, MetricData } from '../export/prometheus/source.js';
import { isRunCommand } from '../host/run-variable.js';
import { finish, type SlicedWork } from '../host/work-queue.js';
import { surroundingsOf } from '../logger/surroundings.js';
import type { ServedApp } from '../server/served.js';
import { loadTotals } from '../store/stored-outputs.js';
import { AppLogger } from './app-logger.js';
import type { HubServer } from './hub-server.js';
import { type LocalAgent, portable, setLive } from './local-agent.js';
import { addSlowState, slowStateOf } from './slow-state.js';
import { addData, beginningOf, copyCounted, copyWhole } from './statistics-data.js';
import { Hub, type HubState, type Turn } from './transport/hub.js';
import type { MeetingPlace } from './transport/meeting-place.js';
import type { Change, Notice, Passing } from './transport/messages.js';

type Labels = MetricData['values'][number]['labels'];

/** The merged state of all processes, in the one that serves. */
export class WholeApp implements ServedApp, HubState {
  readonly loggers = new Map<string, AppLogger>();
  readonly hub: Hub;
  /** The port of the hub before this one, which a setting of 0 keeps. */
  port: number | undefined;
  #server: HubServer | undefined;
  readonly #journaledLosses = new Map<string, string>();
  /** Known once the server listens, or has failed to. */
  #url: { url: string | undefined } | undefined;

  constructor(
    private readonly agent: LocalAgent,
    private readonly place: MeetingPlace,
  ) {
    this.hub = new Hub(place, this);
  }

  get processes(): number {
    return this.place.members().length - (isRunCommand() ? 1 : 0);
  }

  async collect(withForeign: boolean): Promise<Collection> {
    await this.hub.collect(withForeign);
    await this.hub.work.run(this.#journalLosses());
    const foreign = new Map<string, MetricData>();
    // Nobody knows how the user's gauges add up, and a sum of counters would fall with a worker.
    for (const state of withForeign ? this.hub.states : []) {
      for (const metric of state.foreign ?? []) {
        const all = foreign.get(metric.name) ?? { ...metric, values: [] };
        foreign.set(metric.name, all);
        for (const { labels, value, ...rest } of all.type === metric.type ? metric.values : []) {
          const labelled = withProcess(labels, state.process);
          all.values.push({ ...rest, labels: labelled, value: Number(value) });
        }
      }
    }
    const { processes } = this;
    return { loggers: [...this.loggers.values()], processes, foreign: [...foreign.values()] };
  }

  *apply(change: Change, turn: Turn): SlicedWork<Snapshot | undefined> {
    const replaying = turn === 'replayed';
    if (change.type === 'port') {
      this.port = change.port;
      return undefined;
    }
    if (change.type === 'define') this.agent.adopt(change.logger, { code: change.code });
    if (change.type === 'live' && replaying) setLive(this.agent, change.logger, change.layer);
    // Taking on new settings may close a period, so a close must not take them on in turn.
    const closing = change.type === 'close' ? this.loggers.get(change.logger) : undefined;
    const logger = closing ?? (yield* this.#loggerFor(change.logger, 'copied' in change));
    switch (change.type) {
      case 'statistics':
        yield* addData(logger.statistics, change.data);
        if (change.data.ends) yield* logger.tellThresholds((notice) => this.hub.broadcast(notice));
        break;
      case 'logged':
        logger.recentSlow.profiles.merge(change.profiles);
        for (const entry of change.entries) logger.publisher.remember(entry);
        break;
      case 'unlogged':
        logger.recentSlow.findings.addSuppressed(change.count);
        break;
      case 'slowState':
        addSlowState(logger.publisher, change.state);
        break;
      case 'close':
        return yield* logger.close(change.end, turn);
      case 'forget':
        yield* logger.forget(change, replaying);
        break;
      case 'losses':
        logger.statistics.losses.raiseTo(change.losses);
        break;
      case 'live':
        this.hub.broadcast(change);
    }
    return undefined;
  }

  *take(passing: Passing): SlicedWork {
    if (passing.type === 'agent') this.agent.adopt(passing.logger, { agent: passing.layer });
    const logger = yield* this.#loggerFor(passing.logger);
    if (passing.type === 'lines') logger.publisher.lines(passing.lines);
    if (passing.type === 'slow') logger.slow(passing);
    if (passing.type === 'suppressed') logger.suppress(passing);
    if (passing.type === 'configure') yield* this.#change(passing.logger, passing.layer, undefined);
  }

  *copy(emit: (change: Change) => void): SlicedWork {
    const { store } = this.agent;
    if (this.port) emit({ type: 'port', logger: '', port: this.port });
    for (const [logger, { statistics, recentSlow }] of this.loggers) {
      emit({ type: 'define', logger, code: portable(store.codeOf(logger)), copied: true });
      emit({ type: 'live', logger, layer: portable(store.liveOf(logger)) });
      yield* copyWhole(statistics, (data) => emit({ type: 'statistics', logger, data }));
      emit({ type: 'slowState', logger, state: slowStateOf(recentSlow) });
      yield;
    }
  }

  *greet(tell: (notice: Notice) => void): SlicedWork {
    for (const [name, logger] of this.loggers) {
      tell({ type: 'live', logger: name, layer: portable(this.agent.store.liveOf(name)) });
      yield* logger.tellThresholds(tell);
    }
    if (this.#url) tell({ type: 'url', ...this.#url });
  }

  /** The updates that add all that this hub has counted to another hub's numbers. */
  asUpdates(): Change[] {
    const updates: Change[] = [];
    for (const [logger, { statistics, recentSlow }] of this.loggers) {
      updates.push({ type: 'define', logger, code: portable(this.agent.store.codeOf(logger)) });
      finish(copyCounted(statistics, (data) => updates.push({ type: 'statistics', logger, data })));
      updates.push({ type: 'slowState', logger, state: slowStateOf(recentSlow) });
    }
    return updates;
  }

  /** This process's settings for a logger have changed. After a reload, so may its live changes. */
  reconfigure(name: string, reloaded: boolean): void {
    if (!this.loggers.has(name)) return;
    this.hub.work.add(reloaded ? this.#shareLive(name) : this.#loggerFor(name));
  }

  /** Tells the members where the server listens, if it does. */
  announce(url: string | undefined): void {
    this.#url = { url };
    this.hub.broadcast({ type: 'url', url });
    const port = url && Number(new URL(url).port);
    if (port) this.hub.work.add(this.hub.commit({ type: 'port', logger: '', port }));
  }

  acceptHttp(socket: Socket): void {
    const { HubServer } = require('./hub-server.js') as typeof import('./hub-server.js');
    this.#server ??= new HubServer(async () => this);
    this.#server.accept(socket);
  }

  /** Ends the serving. With `last`, the app ends too, so its last period is reported. */
  close(last: boolean, withTotals: boolean): void {
    if (last) {
      this.hub.finishNow();
      for (const logger of this.loggers.values()) this.hub.work.add(logger.closeIfBusy());
    }
    this.hub.close();
    this.#server?.close();
    for (const logger of this.loggers.values()) {
      if (last && withTotals) logger.publisher.writeTotals();
      logger.stop();
    }
  }

  /** The app's logger of this name, with this process's present settings for it. */
  *#loggerFor(name: string, copied = false): SlicedWork<AppLogger> {
    const { agent, hub } = this;
    if (!agent.loggers.has(name)) agent.adopt(name, {});
    const { settings } = agent.loggers.get(name)!;
    let logger = this.loggers.get(name);
    if (logger) {
      if (logger.settings === settings) return logger;
      // A replay knows only the latest settings, so it must start from what they have done.
      hub.rewriteSoon();
      yield* logger.configure(settings);
      return logger;
    }
    const change = async (layer: LoggerLayer): Promise<void> => {
      await hub.work.run(this.#change(name, layer, 'admin'));
      await hub.collect(false);
    };
    const surroundings = surroundingsOf(agent, hub.predecessor !== undefined);
    logger = new AppLogger(name, settings, hub, surroundings, change);
    this.loggers.set(name, logger);
    if (copied) return logger;
    if (settings.totalsFile) {
      loadTotals(logger.statistics, settings);
      hub.rewriteSoon();
    } else {
      // The next hub must know when the open period began, to see that it is overdue.
      hub.note({ type: 'statistics', logger: name, data: beginningOf(logger.statistics) });
    }
    return logger;
  }

  *#change(name: string, layer: LoggerLayer, by: string | undefined): SlicedWork {
    this.agent.store.change(name, layer);
    this.agent.applyTo(name, by);
    yield* this.#shareLive(name);
  }

  *#shareLive(logger: string): SlicedWork {
    yield* this.hub.commit({
      type: 'live',
      logger,
      layer: portable(this.agent.store.liveOf(logger)),
    });
  }

  /** The hub's outputs count their own losses, which must not be served before they are kept. */
  *#journalLosses(): SlicedWork {
    for (const [logger, { statistics }] of this.loggers) {
      const losses = statistics.losses.counts();
      const text = JSON.stringify(losses);
      if (this.#journaledLosses.get(logger) === text) continue;
      this.#journaledLosses.set(logger, text);
      yield* this.hub.commit({ type: 'losses', logger, losses });
    }
  }
}

/** A label of the user's with that name moves aside, as Prometheus moves one that clashes. */
function withProcess(labels: Labels, process: string): Labels {
  if (!('process' in labels)) return { ...labels, process };
  let name = 'exported_process';
  while (name in labels) name = `exported_${name}`;
  return { ...labels, [name]: labels.process!, process };
}
