import { endScope, onEnd, type Scope } from '../../base/scope';
import { after } from '../../base/timers';

/** A scope that ends with `parent`, if not before. */
export function scopeWithin(parent: Scope): Scope {
  const scope: Scope = {};
  const detach = onEnd(parent, () => endScope(scope));
  onEnd(scope, detach);
  return scope;
}

/** Resolves after `ms`, or when the scope ends. */
export function sleep(scope: Scope, ms: number): Promise<void> {
  return new Promise((resolve) => {
    const sleeping = scopeWithin(scope);
    const cancel = after(ms, () => endScope(sleeping));
    onEnd(sleeping, cancel);
    onEnd(sleeping, resolve);
  });
}
