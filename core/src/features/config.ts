import { missingFeature } from '../base/require-feature';
import type { Kernel } from '../kernel/kernel';
import type { NexusConfig, NexusOptions } from '../types/options';
import { stateOf } from './state-of';
import { DEFAULT_REQUEST_TIMEOUT } from './waits';

/** Stands behind `config.chaos`. */
export interface ChaosSwitch {
  get(): NexusOptions['chaos'];
  set(chaos: NexusOptions['chaos']): void;
}

function createChaosSwitch(): ChaosSwitch {
  return {
    get: () => undefined,
    set() {
      throw missingFeature('config.chaos', 'chaos');
    },
  };
}

/** The chaos feature replaces its methods. */
export const chaosSwitchOf = (kernel: Kernel): ChaosSwitch => stateOf(kernel, createChaosSwitch);

/** The options in force: the defaults, and those that were given. `extra` is what no feature knows. */
export function createConfig(kernel: Kernel, extra?: object): NexusConfig {
  const { given, defaultPriority, onError, limits } = kernel;
  return Object.freeze({
    ...extra,
    replayMemory: 0,
    requestTimeout: DEFAULT_REQUEST_TIMEOUT,
    greedyWildcards: false,
    debug: false,
    ...given,
    defaultPriority,
    onError,
    limits: Object.freeze({ ...limits }),
    get chaos() {
      return chaosSwitchOf(kernel).get();
    },
    set chaos(chaos) {
      chaosSwitchOf(kernel).set(chaos);
    },
  });
}
