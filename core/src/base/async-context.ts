import { currentZone, nextMicrotask, type Zone } from './timers';

/**
 * The `AsyncLocalStorage` stores and the zone that some code ran in, kept for work that is done
 * later on its behalf. It has the shape of Node's `AsyncResource`, which then needs no wrapper.
 */
export interface AsyncContext {
  runInAsyncScope<This, Arg>(fn: (this: This, arg: Arg) => void, self: This, arg: Arg): void;
}

/** Looked up, not imported, so that no bundler has to resolve a module of Node's. */
const AsyncResource = /* @__PURE__ */ (() => {
  const { process } = globalThis as Partial<typeof globalThis>;
  // Some edge runtimes have a `process` whose functions all throw. They name no Node version.
  if (!process?.versions?.node) return undefined;
  return process.getBuiltinModule?.('node:async_hooks')?.AsyncResource;
})();

/** Node's defaults. It reads them from an object such as this far quicker than from its own. */
const RESOURCE_OPTIONS = { triggerAsyncId: undefined, requireManualDestroy: false };

function withZone(zone: Zone, stores: AsyncContext | undefined): AsyncContext {
  return {
    runInAsyncScope: (fn, self, arg) =>
      zone.run(() => {
        // Angular checks its views when its zone runs out of microtasks. With one pending, it does
        // so once for a batch of events, and not once for each.
        nextMicrotask(() => {});
        runInContext(stores, () => fn.call(self, arg));
      }),
  };
}

/** The context of the caller, or `undefined` on a host that has none. */
export function captureContext(): AsyncContext | undefined {
  const stores = AsyncResource && new AsyncResource('Nexus', RESOURCE_OPTIONS);
  const zone = currentZone();
  return zone ? withZone(zone, stores) : stores;
}

export function runInContext(context: AsyncContext | undefined, fn: () => void): void {
  if (context) context.runInAsyncScope(fn, undefined, undefined);
  else fn();
}

/** Makes `fn` run in the context of this call, whoever calls it later. */
export function bindContext(fn: () => void): () => void {
  const context = captureContext();
  return () => runInContext(context, fn);
}
