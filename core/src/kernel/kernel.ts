import type { Rules } from '../base/check';
import type { Scope } from '../base/scope';
import type { KernelOptions, Limits, NexusOptions } from '../types/options';
import type { Priority } from '../types/priority';
import type { Probe, ProbedSubject } from '../types/probe';
import type { TraceRecord } from '../types/trace-record';
import type { Cascade } from './limits';
import type { Subject } from './message';
import { SUBSCRIBE_RULES } from './options';
import { createExactRouter, type Channels, type Router } from './routes';
import { createScheduler, type Scheduler } from './scheduler';
import { passThrough, type Seams } from './seams';

/** The part of a bus that every bus has. It ends at `destroy`. */
export interface Kernel extends Scope {
  defaultPriority: Priority;
  readonly onError: NonNullable<KernelOptions['onError']>;
  readonly limits: Limits;
  /** Ticks for each message and subscriber. */
  clock: number;
  readonly scheduler: Scheduler;
  readonly cascade: Cascade;

  readonly channels: Channels;
  subscriberCount: number;

  // The rest is where features attach.

  readonly seams: Seams;
  /** Whether no step lies between `emit` and a listener, so that an event can take the short way. */
  bare: boolean;
  router: Router;
  /** Unset while nobody traces, so that `note?.(...)` does not even build its arguments. */
  note?(type: TraceRecord['type'], subject: Subject & ProbedSubject, details?: object): void;
  /** Set by the devtools, to stand round each call of a subscriber. */
  watchCall?: Probe['call'];
  /** The options that `on` takes. */
  readonly subscribeRules: Rules;
  /** The options that were given to the bus or to one of its features, without any defaults. */
  readonly given: NexusOptions;
  /** The state of each feature, by the function that makes it. */
  readonly features: Map<unknown, unknown>;
}

function logError(error: unknown, { event }: { event: string }): void {
  console.error('[Nexus]', event, error);
}

/** The options must have been checked. */
export function createKernel({ defaultPriority, onError, limits }: KernelOptions): Kernel {
  const { queue = 1e6, depth = 100, names = 1e4 } = limits ?? {};
  const channels: Channels = new Map();
  return {
    defaultPriority: defaultPriority ?? 'normal',
    onError: onError ?? logError,
    limits: { queue, depth, names },
    clock: 0,
    scheduler: createScheduler(),
    cascade: { depth: 0, limit: depth },
    channels,
    subscriberCount: 0,
    router: createExactRouter(channels),
    seams: {
      admit: passThrough,
      publish: passThrough,
      subscribe: passThrough,
      destroy: passThrough,
    },
    bare: true,
    subscribeRules: { ...SUBSCRIBE_RULES },
    given: { defaultPriority, onError, limits },
    features: new Map(),
  };
}
