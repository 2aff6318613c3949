import { isNexus, type AnyBus, type AnyNexus, type RegisteredBus } from 'nexus-bus';
import { getAllContexts, onDestroy, setContext } from 'svelte';

/** In the global registry, so that a bus provided by one copy of the package reaches another. */
const contextKey = /* @__PURE__ */ Symbol.for('nexus-bus');

/** The context of the component that is being initialised, if one is. */
function currentContext(): Map<unknown, unknown> | undefined {
  try {
    return getAllContexts();
  } catch {
    return undefined;
  }
}

/** `onDestroy`, if a component is being initialised. */
export function onDestroyOfComponent(cleanup: () => void): void {
  try {
    onDestroy(cleanup);
  } catch {
    // Svelte has no way to ask whether `onDestroy` may be called.
  }
}

/** Gives a bus to this component and its descendants, and returns it. It never destroys the bus. */
export function setNexus<Bus extends AnyBus>(bus: Bus): Bus {
  return setContext(contextKey, bus);
}

/**
 * The bus that this component or an ancestor gave to `setNexus`.
 * @throws Error if there is none, or no component is being initialised.
 */
export function getNexus(): RegisteredBus {
  const bus = currentContext()?.get(contextKey);
  if (isNexus(bus)) return bus as AnyBus as RegisteredBus;
  throw new Error(
    '[Nexus] No bus: call setNexus(bus) in this component or one above it, or pass a bus as the first argument',
  );
}

/** A function's arguments with a bus in front: the one it was given, or else the provided one. */
export function withBus<Rest extends unknown[]>(args: unknown[]): [AnyNexus, ...Rest] {
  return (isNexus(args[0]) ? args : [getNexus(), ...args]) as [AnyNexus, ...Rest];
}

/**
 * Whether a component is being initialised on a server. A missing `document` is not enough to tell:
 * outside components, stores also work in Node and in workers.
 */
export function isServerRender(): boolean {
  return typeof document === 'undefined' && currentContext() !== undefined;
}
