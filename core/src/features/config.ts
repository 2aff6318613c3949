import { missingFeature } from '../base/require-feature';
import type { Kernel } from '../kernel/kernel';
import type { BusConfig, NexusOptions } from '../types/options';
import { stateOf } from './state-of';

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

/** The options in force: those of `base`, those that were given, and the kernel's. */
export function createConfig<Base>(kernel: Kernel, base?: Base): Base & BusConfig {
  const { given, defaultPriority, onError, limits } = kernel;
  return Object.freeze({
    ...(base as Base),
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
