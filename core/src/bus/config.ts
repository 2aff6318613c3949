import { checkOptions } from './check-options';
import type { NexusConfig, NexusOptions } from './options';
import type { Kernel } from './state';

export function createConfig(kernel: Kernel, options: NexusOptions): NexusConfig {
  const {
    defaultPriority = 'normal',
    replayMemory = 0,
    requestTimeout = 5000,
    onError = (error: unknown, { event }: { event: string }) =>
      console.error('[Nexus]', event, error),
    greedyWildcards = false,
    debug = false,
    limits: { queue = 1e6, depth = 100, names = 1e4 } = {},
  } = checkOptions(options);

  return Object.freeze({
    ...options,
    defaultPriority,
    replayMemory,
    requestTimeout,
    onError,
    greedyWildcards,
    debug,
    limits: Object.freeze({ queue, depth, names }),
    get chaos() {
      return kernel.chaosSource.chaos;
    },
    set chaos(chaos) {
      kernel.chaosSource = checkOptions({ chaos });
    },
  });
}
