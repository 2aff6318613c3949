import { isNexus, type AnyBus, type AnyNexus, type RegisteredBus } from 'nexus-bus';
import { getCurrentInstance, hasInjectionContext, inject } from 'vue';
import { nexusKey, ownBuses } from './provide-nexus';

/**
 * The provided bus.
 * @throws Error if there is none.
 */
export function useNexus(): RegisteredBus {
  const instance = getCurrentInstance();
  const ownBus = instance && ownBuses.get(instance);
  const bus = ownBus ?? (hasInjectionContext() ? inject(nexusKey, null) : null);
  if (isNexus(bus)) return bus as AnyBus as RegisteredBus;
  throw new Error(
    '[Nexus] No bus: call app.use(nexusPlugin, bus) or provideNexus(bus), or pass a bus as the first argument',
  );
}

/** A composable's arguments with a bus in front: the one it was given, or else the provided one. */
export function withBus<Rest extends unknown[]>(args: unknown[]): [AnyNexus, ...Rest] {
  return (isNexus(args[0]) ? args : [useNexus(), ...args]) as [AnyNexus, ...Rest];
}
