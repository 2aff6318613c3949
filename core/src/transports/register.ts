import { ensure } from '../base/check';
import { guard } from '../base/guard';
import { isFunction } from '../base/predicates';
import { toSubscription, type Subscription } from '../base/subscription';

/** Registered functions. Each has an entry of its own, so that one registered twice counts twice. */
export type Registry<Fn> = Set<{ fn: Fn }>;

export function register<Fn>(registry: Registry<Fn>, fn: Fn, onEmpty?: () => void): Subscription {
  ensure(isFunction(fn), 'callback', fn);
  const entry = { fn };
  registry.add(entry);
  return toSubscription(() => {
    const wasRegistered = registry.delete(entry);
    if (wasRegistered && registry.size === 0) onEmpty?.();
  });
}

export function registerByName<Fn>(
  registries: Map<string, Registry<Fn>>,
  name: string,
  fn: Fn,
): Subscription {
  const registry = registries.get(name) ?? new Set();
  const subscription = register(registry, fn, () => registries.delete(name));
  registries.set(name, registry);
  return subscription;
}

/** Calls each function, but none that is added or removed meanwhile. */
export function callEach<Args extends unknown[]>(
  registry: Registry<(...args: Args) => unknown> | undefined,
  onError: (error: unknown) => void,
  ...args: Args
): void {
  if (!registry) return;
  for (const entry of [...registry]) {
    if (registry.has(entry)) guard(() => entry.fn(...args), onError);
  }
}
