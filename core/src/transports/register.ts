import { ensure } from '../base/check';
import { guard } from '../base/guard';
import { toSubscription, type Subscription } from '../base/subscription';

/** Registered functions. Each has a box of its own, so that one registered twice counts twice. */
export type Registry<Fn> = Set<{ fn: Fn }>;

export function register<Fn>(registry: Registry<Fn>, fn: Fn, onEmpty?: () => void): Subscription {
  ensure(typeof fn === 'function', 'callback', fn);
  const box = { fn };
  registry.add(box);
  return toSubscription(() => registry.delete(box) && !registry.size && onEmpty?.());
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

/** Calls each function, but none that is added or has been removed on the way. */
export function callEach<Args extends unknown[]>(
  registry: Registry<(...args: Args) => unknown> | undefined,
  onError: (error: unknown) => void,
  ...args: Args
): void {
  for (const box of [...(registry ?? [])]) {
    if (registry!.has(box)) guard(() => box.fn(...args), onError);
  }
}
