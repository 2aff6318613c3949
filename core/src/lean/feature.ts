import { ensure } from '../base/check';
import { isObject } from '../base/predicates';
import type { Kernel } from '../kernel/kernel';
import type { Feature, FeatureName } from './main-types';

/** Adds a feature to a kernel, and returns the methods and getters that the bus gains. */
type Install = (kernel: Kernel) => object | void;

interface Definition {
  install: Install;
  /** Called when all features of one `with` have been installed. */
  verify(kernel: Kernel): void;
}

/** Also tells a feature of this copy of the package from that of another, whose kernel may differ. */
const definitions = /* @__PURE__ */ new WeakMap<object, Definition>();

export function definitionOf(feature: object): Definition {
  const definition = definitions.get(feature);
  ensure(definition, 'feature', feature, 'one such as patterns(), from this copy of nexus-bus');
  return definition!;
}

export function defineFeature<Events, Requests, Name extends FeatureName>(
  name: FeatureName,
  options: object,
  install: Install,
): Feature<Events, Requests, Name> {
  ensure(isObject(options), `options of ${name}()`, options, 'an object');
  if (Array.isArray(options)) {
    throw new TypeError(`[Nexus] ${name}() takes an object of options, not an array`);
  }
  // Features may share one object of options, so only an option that none has taken is a mistake.
  const verify = ({ given }: Kernel): void => {
    for (const [option, value] of Object.entries(options)) {
      if (value === undefined || given[option as keyof typeof given] !== undefined) continue;
      throw new TypeError(`[Nexus] ${option} is no option of ${name}()`);
    }
  };
  const feature = {} as Feature<Events, Requests, Name>;
  definitions.set(feature, { install, verify });
  return feature;
}
