import { createIndex } from '../patterns/pattern-index';
import { createConfig } from './config';
import { deliver } from './events';
import { memoryByName } from './history';
import { createLanes } from './lanes';
import type { NexusOptions } from './options';
import { routeOf } from './routes';
import type { Kernel } from './state';

export function createKernel(options: NexusOptions): Kernel {
  const kernel: Kernel = {
    clock: 0,
    nesting: 0,
    misses: 0,
    subscriberCount: 0,
    lanes: createLanes((task, lane) =>
      typeof task === 'function'
        ? task()
        : deliver(kernel, task, lane, routeOf(kernel, task.event)),
    ),
    trie: createIndex(),
    channels: new Map(),
    routes: new Map(),
    kept: new Map(),
    openCalls: new Map(),
    tickets: new WeakMap(),
    calls: new Set(),
    peers: new Set(),
    tracers: new Set(),
    chaosSource: options,
    chaosStats: { total: 0, dropped: 0, delayed: 0 },
  } as Kernel;
  kernel.config = createConfig(kernel, options);
  kernel.limits = kernel.config.limits;
  kernel.defaultPriority = kernel.config.defaultPriority;
  kernel.memoryOf = memoryByName(kernel.config);
  return kernel;
}
