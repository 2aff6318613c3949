import { getCurrentScope, hasInjectionContext, inject, ssrContextKey, warn } from 'vue';

/**
 * False where nothing would end a subscription: in a server render, and in a scope that stopped while
 * `setup` awaited. With no scope at all it only warns, as the caller may unsubscribe by hand.
 */
export function mayListen(): boolean {
  const isServerRender = hasInjectionContext() && Boolean(inject(ssrContextKey, null));
  if (isServerRender) return false;
  const scope = getCurrentScope();
  if (scope) return scope.active;

  // Vue's `warn` is silent in production builds.
  warn(
    '[Nexus] No effect scope will end this subscription: make it in setup() or an effectScope()',
  );
  return true;
}
