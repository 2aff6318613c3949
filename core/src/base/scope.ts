import type { Cancel } from './timers';

/** Something that ends once, and takes other things with it: a bus, a subscriber, a request. */
export interface Scope {
  ended?: boolean;
  /** Made on first use: most scopes never need one. */
  cleanups?: Set<() => unknown>;
}

/** Calls `cleanup`, which must be a fresh function, when the scope ends: now, if it has. */
export function onEnd(scope: Scope, cleanup: () => unknown): Cancel {
  if (scope.ended) cleanup();
  else (scope.cleanups ??= new Set()).add(cleanup);
  return () => scope.cleanups?.delete(cleanup);
}

export function endScope(scope: Scope): void {
  if (scope.ended) return;
  scope.ended = true;
  if (!scope.cleanups) return;
  scope.cleanups.forEach((cleanup) => cleanup());
  scope.cleanups = undefined;
}
