import type { LoggerLayer } from '../config/settings.js';
import { systemClock } from '../host/clock.js';
import { isRunCommand } from '../host/run-variable.js';
import { within } from '../host/timers.js';
import { reasonOf, warn } from '../host/warn.js';
import type { Logger } from '../logger/logger.js';
import type { RemoteApp, ServedApp } from '../server/served.js';
import type { RecentEntries } from '../slowlog/recent-entries.js';
import { Forwarder } from './forwarder.js';
import { type LocalAgent, portable, setLive } from './local-agent.js';
import { StateReader } from './member-state.js';
import { fromLine } from './transport/channel.js';
import { ignoringErrors } from './transport/files.js';
import { type Group, PROCESS_NAME } from './transport/group.js';
import { HubLink, type HubLinkTarget } from './transport/hub-link.js';
import type { Inheritance } from './transport/journal.js';
import type { Envelope, Notice, Update } from './transport/messages.js';
import { WholeApp } from './whole-app.js';

/** How often timings go to the hub, and so about the most that `kill -9` loses. */
const SEND_MS = 400;
const TOUCH_EVERY_SENDS = 9000;
/** How long a request waits for the members to agree on a hub. */
const JOIN_MS = 5000;
/** The hub before this one may hold the port a little longer. */
const PORT_GRACE_MS = 3000;

/** This process's part in a merged app: it sends its timings, and serves if it is elected. */
export class Membership {
  readonly #loggers = new Map<string, Forwarder>();
  /** The hub's live changes that cannot apply yet, as those of loggers not asked for here. */
  readonly #waitingLive = new Map<string, LoggerLayer>();
  #unconfirmedChanges = 0;
  #link: HubLink;
  #app: WholeApp | undefined;
  #role: 'undecided' | 'following' | 'serving' | 'left' = 'undecided';
  #url: { url: string | undefined } | undefined;
  #urlWaiters: (() => void)[] = [];
  readonly #state: StateReader;
  #cancelSend: (() => void) | undefined;
  #wasLast = false;

  /** Throws if the group's folder cannot be used. */
  constructor(
    private readonly agent: LocalAgent,
    private readonly group: Group,
  ) {
    this.#state = new StateReader(agent.serving);
    this.#link = this.#join();
    agent.serving.whenSettled((url) => this.#app?.announce(url));
  }

  /** Whether another process speaks for the app, and so logs its changes. */
  get isFollowing(): boolean {
    return this.#role === 'following';
  }

  /** Whether the server should listen here. While nobody serves, an owner keeps the one it has. */
  get listening(): false | { graceMs: number; port: number | undefined } {
    const keeps = this.#role === 'undecided' && this.agent.serving.hasServer;
    const graceMs = isRunCommand() ? 0 : PORT_GRACE_MS;
    return (this.#role === 'serving' || keeps) && { graceMs, port: this.#app?.port };
  }

  /** `whileAlone` has the slow entries of a logger that has reported by itself so far. */
  attach(logger: Logger, whileAlone?: RecentEntries): void {
    const { name } = logger;
    const attached = new Forwarder(logger, () => this.#link.outbox);
    this.#loggers.set(name, attached);
    this.define(name);
    attached.begin(whileAlone);
    if (whileAlone) this.configure(name, this.agent.store.liveOf(name));
    this.#applyLive();
  }

  /** Tells the hub of a logger and its settings in code. */
  define(logger: string): void {
    if (!this.#loggers.has(logger)) return;
    const { store } = this.agent;
    const layer = store.agentCodeOf(logger);
    this.#send({ type: 'define', logger, code: portable(store.codeOf(logger)) });
    if (layer?.server) this.#send({ type: 'agent', logger, layer: { server: layer.server } });
  }

  /** Passes a live change from code on to the whole app. */
  configure(logger: string, layer: LoggerLayer): void {
    if (!this.#loggers.has(logger)) return;
    this.#send({ type: 'configure', logger, layer: portable(layer) });
    this.#unconfirmedChanges++;
    void this.#link.outbox.confirmed().then(() => {
      this.#unconfirmedChanges--;
      this.#applyLive();
    });
  }

  reconfigured(name: string, reloaded: boolean): void {
    this.#app?.reconfigure(name, reloaded);
  }

  /** Passes a reset on to the whole app. */
  forget(logger: string, tag: string | undefined, keep: boolean | undefined): void {
    if (this.#loggers.has(logger))
      this.#send({ type: 'forget', logger, tag, keep, by: PROCESS_NAME });
  }

  async app(): Promise<ServedApp | RemoteApp> {
    const link = this.#link;
    const joined = await within(
      JOIN_MS,
      link.joined().then(() => true),
    );
    if (!joined) throw new Error('the process that serves the metrics does not answer');
    return this.#app ?? { connect: () => link.connectToHub() };
  }

  /** The address of the app's server, whichever process runs it. */
  async url(): Promise<string | undefined> {
    if (!this.#url && this.agent.serving.isConfigured) {
      await within(JOIN_MS, new Promise<void>((known) => this.#urlWaiters.push(known)));
    }
    return this.#url?.url;
  }

  /** Whether something was recorded after `leave`, which only `rejoin` can deliver. */
  get hasLateUpdates(): boolean {
    return this.#role === 'left' && !this.#link.outbox.isEmpty;
  }

  /**
   * Leaves the group at once, and reports for all if no member remains. One that has `failed` is
   * likely to be replaced, so it keeps the totals for that.
   */
  leave({ withThreads, failed }: { withThreads: boolean; failed: boolean }): void {
    if (this.#role === 'left') return;
    this.#role = 'left';
    this.#cancelSend?.();
    const link = this.#link;
    const { place } = link;
    for (const each of this.#loggers.values()) each.logger.work.add(each.beforeClose());
    for (const { logger } of this.#loggers.values()) logger.work.finishAll();
    link.repair();
    const rival = this.#app && link.rival();
    if (rival) for (const update of this.#resign(rival)) link.outbox.add(update, false);
    // The next hub reads the journal as soon as our socket is gone.
    this.#app?.hub.takeNow(link.outbox.takeAll());
    if (this.#app) link.inherit(this.#app.hub.bequeath(withThreads));
    void this.agent.serving.close();
    const hasHeirs = this.#app?.hub.hasHeirs(withThreads) ?? false;
    const last = link.leave({ withThreads, hasHeirs });
    if (last && !this.#app && !this.#serveToReport(link)) return;
    // What comes after the app's end is not its totals.
    this.#app?.close(last, !this.#wasLast);
    this.#wasLast = last;
    this.#app = undefined;
    if (last && !(failed && place.keepForNext())) place.removeAll();
  }

  /** Joins again after `leave`. Throws if the group's folder cannot be used. */
  rejoin(): void {
    const before = this.#link;
    this.#link = this.#join(before);
    for (const name of this.#loggers.keys()) this.define(name);
    for (const line of before.outbox.takeAll()) this.#send(fromLine<Envelope>(line)!.update);
  }

  #join(before?: HubLink): HubLink {
    const target: HubLinkTarget = {
      onElected: (inheritance) => void this.#serve(link, inheritance),
      onFollowing: () => {
        this.#role = 'following';
        this.agent.updateServer();
      },
      onConnection: (socket, kind) =>
        kind === 'http' ? this.#app?.acceptHttp(socket) : this.#app?.hub.accept(socket),
      onNotice: (notice) => this.#take(notice),
    };
    const link = new HubLink(this.group, target, before);
    this.#role = 'undecided';
    this.#sendSoon(1);
    return link;
  }

  async #serve(link: HubLink, inheritance: Inheritance): Promise<void> {
    const app = new WholeApp(this.agent, link.place);
    this.#app = app;
    this.#role = 'undecided';
    app.hub.start(inheritance);
    // The journal says which port the last hub had.
    await link.joined();
    if (this.#app !== app) return;
    this.#role = 'serving';
    this.#wasLast = false;
    for (const logger of app.loggers.values()) logger.closeOverdue();
    this.agent.updateServer();
    if (this.agent.serving.currentUrl) app.announce(this.agent.serving.currentUrl);
  }

  /** For the last to leave. Gives false if the journal cannot be read, which then stays. */
  #serveToReport(link: HubLink): boolean {
    try {
      const inheritance = link.inheritance();
      this.#app = new WholeApp(this.agent, link.place);
      this.#app.hub.start(inheritance);
      return true;
    } catch (error) {
      warn(`cannot report the app's last period: ${reasonOf(error)}`);
      return false;
    }
  }

  /** Ends this hub in favour of another, and gives the updates that add its numbers to that one's. */
  #resign(rival: string | undefined): Update[] {
    const app = this.#app!;
    app.hub.takeNow(this.#link.outbox.takeAll());
    // A hub that started from its rival's journal would add the rival's own numbers.
    const updates = rival && app.hub.predecessor === rival ? [] : app.asUpdates();
    app.close(false, false);
    this.#app = undefined;
    return updates;
  }

  /** Two hubs become one. This one, the younger, joins again as a plain member. */
  #stepDown(): void {
    const before = this.#link;
    const cancelSend = this.#cancelSend;
    // Without a way back in, this hub goes on and tries at the next turn.
    const link = ignoringErrors(() => this.#join());
    if (!link) return;
    cancelSend?.();
    const updates = this.#resign(before.rival());
    before.close();
    void this.agent.serving.close();
    this.#link = link;
    for (const name of this.#loggers.keys()) this.define(name);
    for (const update of updates) this.#send(update);
  }

  #send(update: Update): void {
    if (this.#role !== 'left') this.#link.outbox.add(update, false);
  }

  #sendSoon(count: number): void {
    this.#cancelSend = systemClock.schedule(() => {
      this.#sendSoon(count + 1);
      const link = this.#link;
      if (link.repair()) this.#app?.hub.rewriteSoon();
      link.beat();
      if (this.#app && !link.keepsClaim()) this.#stepDown();
      if (count % TOUCH_EVERY_SENDS === 0) link.place.touch();
      // While the hub is behind, timings stay in their distributions, which do not grow.
      if (link.outbox.isBehind()) return;
      for (const each of this.#loggers.values()) each.logger.work.add(each.beforeClose());
    }, SEND_MS);
  }

  #take(notice: Notice): void {
    if (notice.type === 'collect') void this.#answer(notice.round, notice.foreign);
    if (notice.type === 'url') {
      this.#url = notice;
      for (const known of this.#urlWaiters.splice(0)) known();
    }
    if (!('logger' in notice)) return;
    const attached = this.#loggers.get(notice.logger);
    if (notice.type === 'forget' && notice.by !== PROCESS_NAME) {
      attached?.logger.forget(notice.tag, notice.keep);
    }
    if (notice.type === 'thresholds') attached?.takeThresholds(notice.thresholdsMs, notice.last);
    if (notice.type !== 'live' || this.#app) return;
    this.#waitingLive.set(notice.logger, notice.layer);
    this.#applyLive();
  }

  /** Until the hub has confirmed a change from here, what it says would undo that change. */
  #applyLive(): void {
    if (this.#app) this.#waitingLive.clear();
    if (this.#unconfirmedChanges > 0 || this.#role === 'left') return;
    for (const [name, layer] of this.#waitingLive) {
      if (!this.#loggers.has(name)) continue;
      this.#waitingLive.delete(name);
      setLive(this.agent, name, layer);
    }
  }

  async #answer(round: number, withForeign: boolean): Promise<void> {
    const state = await this.#state.read(this.#loggers.values(), withForeign);
    this.#send({ type: 'collected', round, state });
  }
}
