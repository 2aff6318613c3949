import type { SubscribeOptions } from '../bus/options';

/**
 * Copies the options of `on` or `handle` with each callback (`backoff`, `retryIf`, `onRetry`,
 * `fallback`) replaced by what `wrap` makes of it, so that an adapter can run them as it runs the
 * listener. `true` becomes `{ replay: true }`.
 */
export function wrapCallbacks(
  options: SubscribeOptions | boolean | undefined,
  wrap: (callback: (...args: unknown[]) => unknown, option: string) => unknown,
): SubscribeOptions {
  if (typeof options === 'boolean') return { replay: options };
  return Object.fromEntries(
    Object.entries(options ?? {}).map(([option, value]) => [
      option,
      typeof value === 'function' ? wrap(value, option) : value,
    ]),
  );
}
