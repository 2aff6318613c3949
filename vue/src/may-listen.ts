import { getCurrentScope, hasInjectionContext, inject, ssrContextKey, warn } from 'vue';

/** False in a server render, where no scope is ever disposed. Warns if there is no scope to end. */
export function mayListen(): boolean {
  if (hasInjectionContext() && inject(ssrContextKey, null)) return false;
  // Vue's `warn` is silent in production builds.
  if (!getCurrentScope())
    warn(
      '[Nexus] No effect scope will end this subscription: make it in setup() or an effectScope()',
    );
  return true;
}
