import { createIndex } from '../patterns/pattern-index';
import { createConfig } from './config';
import { createHistory } from './history';
import { createLanes } from './lanes';
import type { NexusOptions } from './options';
import type { Kernel } from './state';

export function createKernel(options: NexusOptions): Kernel {
  const chaos = { from: options };
  const config = createConfig(options, chaos);
  return {
    ended: false,
    cleanups: undefined,
    config,
    defaultPriority: config.defaultPriority,
    maxDepth: config.limits.depth,
    clock: 0,
    depth: 0,
    lanes: createLanes(),
    names: new Map(),
    patterns: new Map(),
    index: createIndex(),
    patternVersion: 0,
    strayRoutes: new Map(),
    subscriberCount: 0,
    lanedCount: 0,
    history: config.replayMemory ? createHistory(config) : undefined,
    calls: new Set(),
    open: new Map(),
    tickets: new WeakMap(),
    current: undefined,
    peers: [],
    teleportRequest: undefined,
    validating: undefined,
    chaos,
    chaosStats: { total: 0, dropped: 0, delayed: 0 },
    dice: undefined,
    tracers: [],
    trace: undefined,
  };
}
