// The features as `bus.with` takes them. Each names what it adds to the kernel and to the bus.

import { addChaos, chaosStats } from '../features/chaos';
import { createConfig } from '../features/config';
import { addCrossTab } from '../features/contexts/cross-tab';
import { connect } from '../features/contexts/peers';
import { addSchemas } from '../features/contexts/schemas';
import { addTeleport, feed } from '../features/contexts/teleport';
import { addDetailed } from '../features/detailed';
import { addLanes } from '../features/lanes/lanes';
import { use } from '../features/middleware/middleware';
import { addPatterns } from '../features/patterns';
import { pipe } from '../features/pipes';
import { clearHistory, createCursor } from '../features/replay/cursor';
import { addReplay } from '../features/replay/replay';
import { addReplies, reply } from '../features/requests/replies';
import { addRequests, handle, request } from '../features/requests/requests';
import { addRetain, retainedOf } from '../features/retain/retain';
import { addRetries } from '../features/retries';
import { addStreams, handleStream, stream } from '../features/streams/streams';
import { addSurveys, requestAll as askAll } from '../features/surveys/request-all';
import { addDebugging } from '../features/tracing/debug';
import { listListeners, trace } from '../features/tracing/tracing';
import { iterateEvents } from '../features/waiting/iterate-events';
import { waitFor } from '../features/waiting/wait-for';
import type { Kernel } from '../kernel/kernel';
import type {
  ChaosOptions,
  CrossTabOptions,
  LanesOptions,
  PatternsOptions,
  ReplayOptions,
  RequestsOptions,
  RetainOptions,
  SchemasOptions,
  TeleportOptions,
  TracingOptions,
} from '../types/options';
import { defineFeature } from './feature';
import type { Feature } from './main-types';

/** For a feature that has none. They are taken only to be refused. */
type NoOptions = Record<string, never>;

/** Makes a method of a function whose first argument is the kernel. */
function method<Args extends unknown[], Result>(
  kernel: Kernel,
  fn: (kernel: Kernel, ...args: Args) => Result,
): (...args: Args) => Result {
  return (...args) => fn(kernel, ...args);
}

function installRequests(kernel: Kernel, options: RequestsOptions = {}): object {
  addRequests(kernel, options);
  return { request: method(kernel, request), handle: method(kernel, handle) };
}

function installReplay(kernel: Kernel, options: ReplayOptions = {}): object {
  addReplay(kernel, options);
  return { cursor: method(kernel, createCursor), clearHistory: method(kernel, clearHistory) };
}

/** Adds patterns such as `cart:*` and `cart:**` wherever a bus listens. */
export function patterns<Events, Requests>(
  options: PatternsOptions = {},
): Feature<Events, Requests, 'patterns'> {
  return defineFeature('patterns', options, (kernel) => addPatterns(kernel, options));
}

/** Adds the high and background lanes, and a listener's own `priority`. */
export function lanes<Events, Requests>(
  options: LanesOptions = {},
): Feature<Events, Requests, 'lanes'> {
  return defineFeature('lanes', options, (kernel) => addLanes(kernel, options));
}

/** Adds `request` and `handle`. */
export function requests<Events, Requests>(
  options: RequestsOptions = {},
): Feature<Events, Requests, 'requests'> {
  return defineFeature('requests', options, (kernel) => installRequests(kernel, options));
}

/** Adds `reply`, with which a listener answers a request. Brings `requests`. */
export function replies<Events, Requests>(
  options: NoOptions = {},
): Feature<Events, Requests, 'replies' | 'requests'> {
  return defineFeature('replies', options, (kernel) => {
    addReplies(kernel);
    return { ...installRequests(kernel), reply: method(kernel, reply) };
  });
}

/** Adds `requestAll`, and lets a link give several answers to one. Brings `requests`. */
export function requestAll<Events, Requests>(
  options: NoOptions = {},
): Feature<Events, Requests, 'requestAll' | 'requests'> {
  return defineFeature('requestAll', options, (kernel) => {
    addSurveys(kernel);
    return { ...installRequests(kernel), requestAll: method(kernel, askAll) };
  });
}

/** Adds `stream` and `handleStream`, also over links. Brings `requests`. */
export function streams<Events, Requests>(
  options: NoOptions = {},
): Feature<Events, Requests, 'streams' | 'requests'> {
  return defineFeature('streams', options, (kernel) => {
    addStreams(kernel);
    return {
      ...installRequests(kernel),
      stream: method(kernel, stream),
      handleStream: method(kernel, handleStream),
    };
  });
}

/** Adds a listener's `replay`, `cursor` and `clearHistory`. */
export function replay<Events, Requests>(
  options: NoInfer<ReplayOptions<Events>> = {},
): Feature<Events, Requests, 'replay'> {
  return defineFeature('replay', options, (kernel) => installReplay(kernel, options));
}

/** Keeps the last payload of these names, and hands it to tabs and links. Brings `replay`. */
export function retain<Events, Requests>(
  options: NoInfer<RetainOptions<Events>>,
): Feature<Events, Requests, 'retain' | 'replay'> {
  return defineFeature('retain', options, (kernel) => {
    addRetain(kernel, options);
    return {
      ...installReplay(kernel),
      get retained() {
        return retainedOf(kernel);
      },
    };
  });
}

/** Adds `attempts`, `backoff`, `retryIf`, `onRetry`, `fallback` and `breaker`. */
export function retries<Events, Requests>(
  options: NoOptions = {},
): Feature<Events, Requests, 'retries'> {
  return defineFeature('retries', options, addRetries);
}

/** Adds a listener's `detailed`. */
export function detailed<Events, Requests>(
  options: NoOptions = {},
): Feature<Events, Requests, 'detailed'> {
  return defineFeature('detailed', options, addDetailed);
}

/** Adds `use`. Brings `requests`, since a middleware is handed `request`. */
export function middleware<Events, Requests>(
  options: NoOptions = {},
): Feature<Events, Requests, 'middleware' | 'requests'> {
  return defineFeature('middleware', options, (kernel) => ({
    ...installRequests(kernel),
    use: method(kernel, use),
  }));
}

/** Adds `waitFor` and `events`. */
export function waiting<Events, Requests>(
  options: NoOptions = {},
): Feature<Events, Requests, 'waiting'> {
  return defineFeature('waiting', options, (kernel) => ({
    waitFor: method(kernel, waitFor),
    events: method(kernel, iterateEvents),
  }));
}

/** Adds `pipe`. */
export function pipes<Events, Requests>(
  options: NoOptions = {},
): Feature<Events, Requests, 'pipes'> {
  return defineFeature('pipes', options, (kernel) => ({
    pipe: (key: string, ...rest: unknown[]) => pipe(kernel, key, rest),
  }));
}

/** Adds `trace`, `listeners` and `config`, which is what the devtools need. */
export function tracing<Events, Requests>(
  options: TracingOptions = {},
): Feature<Events, Requests, 'tracing'> {
  return defineFeature('tracing', options, (kernel) => {
    addDebugging(kernel, options);
    return {
      trace: method(kernel, trace),
      get listeners() {
        return listListeners(kernel);
      },
      get config() {
        return createConfig(kernel);
      },
    };
  });
}

/** Adds the `chaos` option, `chaosStats`, and a `config` whose `chaos` can be assigned. */
export function chaos<Events, Requests>(
  options: ChaosOptions = {},
): Feature<Events, Requests, 'chaos'> {
  return defineFeature('chaos', options, (kernel) => {
    addChaos(kernel, options);
    return {
      get chaosStats() {
        return chaosStats(kernel);
      },
      get config() {
        return createConfig(kernel);
      },
    };
  });
}

/** Adds `connect` and `config`, which is what `link` needs. Brings `requests`. */
export function peers<Events, Requests>(
  options: NoOptions = {},
): Feature<Events, Requests, 'peers' | 'requests'> {
  return defineFeature('peers', options, (kernel) => ({
    ...installRequests(kernel),
    connect: method(kernel, connect),
    get config() {
      return createConfig(kernel);
    },
  }));
}

/** Adds the `teleport` option and `feed`. Brings `requests`. */
export function teleport<Events, Requests>(
  options: TeleportOptions = {},
): Feature<Events, Requests, 'teleport' | 'requests'> {
  return defineFeature('teleport', options, (kernel) => {
    addTeleport(kernel, options);
    return { ...installRequests(kernel), feed: method(kernel, feed) };
  });
}

/** Mirrors events to the tabs whose bus has the same `crossTabName`. */
export function crossTab<Events, Requests>(
  options: NoInfer<CrossTabOptions<Events>>,
): Feature<Events, Requests, 'crossTab'> {
  return defineFeature('crossTab', options, (kernel) => addCrossTab(kernel, options));
}

/** Validates what comes from other contexts. */
export function schemas<Events, Requests>(
  options: NoInfer<SchemasOptions<Events, Requests>>,
): Feature<Events, Requests, 'schemas'> {
  return defineFeature('schemas', options, (kernel) =>
    addSchemas(kernel, options as SchemasOptions),
  );
}
