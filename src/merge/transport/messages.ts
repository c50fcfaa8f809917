import type { LossCounts } from '../../aggregate/losses.js';
import type { RunningTag } from '../../aggregate/snapshot.js';
import type { AgentLayer, LoggerLayer } from '../../config/settings.js';
import type { MetricData } from '../../export/prometheus/source.js';
import type { ThreadReading } from '../../host/process-figures.js';
import type { SlowEntry } from '../../slowlog/entry.js';
import type { ProfilesData } from '../../stacks/profiles.js';
import type { SlowState } from '../slow-state.js';
import type { StatisticsData } from '../statistics-data.js';

/** A logger and its settings in code. */
interface Define {
  type: 'define';
  code: LoggerLayer;
  /** A copy of the hub's whole logger follows, with what it has loaded from `totalsFile`. */
  copied?: true;
}

/** A reset of all tags or of one. `by` names the process that has cleared its own already. */
export interface Forget {
  type: 'forget';
  tag?: string | undefined;
  keep?: boolean | undefined;
  by?: string;
}

/** Slow entries, with the samples of their stacks. */
export interface SlowEntries {
  entries: readonly SlowEntry[];
  profiles?: ProfilesData | undefined;
}

/** Something that happens to one logger of the app. The hub's state is the sum of these. */
export type Change = { logger: string } & (
  | Define
  | { type: 'statistics'; data: StatisticsData }
  | { type: 'slowState'; state: SlowState }
  | Forget
  // The hub makes these itself.
  | (SlowEntries & { type: 'logged' })
  | { type: 'unlogged'; count: number }
  | { type: 'live'; layer: LoggerLayer }
  | { type: 'close'; end: number }
  | { type: 'losses'; losses: Partial<LossCounts> }
  | { type: 'port'; port: number }
);

/** What a member tells the hub that the journal does not keep. */
export type Passing = { logger: string } & (
  | { type: 'lines'; lines: readonly string[] }
  | (SlowEntries & { type: 'slow' })
  | { type: 'suppressed'; count: number; slowestTag: string; slowestMs: number }
  | { type: 'configure'; layer: LoggerLayer }
  | { type: 'agent'; layer: AgentLayer }
);

/** A member's state, as it answers a round of collection. */
export interface MemberState {
  process: string;
  loggers: { name: string; queueLength: number; running: RunningTag[] }[];
  /** Its prom-client metrics, if they were asked for. */
  foreign?: MetricData[] | undefined;
  /** Its event loop and memory, unless it is no part of the app. */
  thread?: ThreadReading | undefined;
}

/** From a member to the hub. */
export type Update = Change | Passing | { type: 'collected'; round: number; state: MemberState };

/** An update with its place in the member's sequence, by which the hub takes it exactly once. */
export interface Envelope {
  from: string;
  seq: number;
  update: Update;
}

/** From the hub to a member. */
export type Notice =
  | { type: 'ack'; seq: number }
  | { type: 'welcome' }
  // From a hub that ends and cannot write its journal. The member answers with `INHERITED`.
  | { type: 'inheritance'; journal: string }
  | { type: 'collect'; round: number; foreign: boolean }
  | { type: 'url'; url: string | undefined }
  | { type: 'live'; logger: string; layer: LoggerLayer }
  | (Forget & { logger: string })
  | { type: 'thresholds'; logger: string; thresholdsMs: [string, number][]; last: boolean };

/** The line with which a member confirms an inheritance. */
export const INHERITED = 'inherited\n';
