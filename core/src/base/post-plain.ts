import { toPlain } from './to-plain';

/** Posts a value, and if it can't be cloned, a copy without the proxies of Vue and Svelte. */
export function postPlain<Value>(value: Value, post: (value: Value) => unknown): unknown {
  try {
    return post(value);
  } catch (error) {
    if ((error as Error | undefined)?.name !== 'DataCloneError') throw error;
    return post(toPlain(value));
  }
}
