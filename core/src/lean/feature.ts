import type { Kernel } from '../kernel/kernel';
import type { Feature, FeatureName } from './main-types';

/** Adds a feature to a kernel, and returns the methods and getters that the bus gains. */
export type Install = (kernel: Kernel) => object | void;

/** Also tells a feature of this copy of the package from that of another, whose kernel may differ. */
export const installers = /* @__PURE__ */ new WeakMap<object, Install>();

export function defineFeature<Events, Requests, Name extends FeatureName>(
  install: Install,
): Feature<Events, Requests, Name> {
  const feature = {} as Feature<Events, Requests, Name>;
  installers.set(feature, install);
  return feature;
}
