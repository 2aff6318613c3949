export function isThenable(value: unknown): value is PromiseLike<unknown> {
  return typeof (value as PromiseLike<unknown> | undefined)?.then === 'function';
}

/**
 * Runs a user's function and hands its outcome on, whether it returns, throws, resolves or
 * rejects. A synchronous function is handled synchronously, and costs no promise.
 */
export function guard(
  fn: () => unknown,
  onError: (error: unknown) => void,
  onResult?: (result: unknown) => void,
): void {
  let result: unknown;
  try {
    result = fn();
    if (isThenable(result)) return void Promise.resolve(result).then(onResult, onError);
  } catch (error) {
    return onError(error);
  }
  onResult?.(result);
}
