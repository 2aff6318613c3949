import type { AnyBus } from 'nexus-bus';
import { getCurrentInstance, provide, type InjectionKey, type ObjectPlugin } from 'vue';

/** In the global registry, so that a bus provided by one copy of the package reaches another. */
export const nexusKey: InjectionKey<AnyBus> = /* @__PURE__ */ Symbol.for('nexus-bus');

/** The bus that each component has provided, since Vue's `inject` sees only those of ancestors. */
export const ownBuses = /* @__PURE__ */ new WeakMap<object, AnyBus>();

/** Gives a bus to a whole app: `app.use(nexusPlugin, bus)`. It never destroys the bus. */
export const nexusPlugin: ObjectPlugin<[bus: AnyBus]> = {
  install(app, bus) {
    app.provide(nexusKey, bus);
  },
};

/** Gives a bus to this component and its descendants. Call it in `setup`. */
export function provideNexus(bus: AnyBus): void {
  provide(nexusKey, bus);
  const instance = getCurrentInstance();
  if (instance) ownBuses.set(instance, bus);
}
