import { ensure } from '../base/check';
import { isFunction, isObject } from '../base/predicates';
import { isPlainObject } from '../base/to-plain';
import { KEY_PREFIX, type KeyValueStorage } from './key-value-storage';

/** What is used of `localStorage` and `sessionStorage`. */
interface TextStorage {
  readonly length: number;
  key(index: number): string | null;
  getItem(key: string): string | null;
  setItem(key: string, text: string): void;
  removeItem(key: string): void;
}

/** JSON would turn a `Map`, a `Set` or a `File` into `{}` without a word. */
function refuseInstances(key: string, value: unknown): unknown {
  const fits = !isObject(value) || Array.isArray(value) || isPlainObject(value);
  ensure(fits, `value at "${key}"`, value, 'plain data, since webStorage writes JSON');
  return value;
}

function parse(text: string | null): unknown {
  try {
    return text && JSON.parse(text);
  } catch {
    // As text it is no record, so it is reported, and the others load.
    return text;
  }
}

/**
 * Makes a synchronous storage of `localStorage` or `sessionStorage`. It writes JSON. Where the browser
 * may block these, pass `() => localStorage`, so that its refusal goes to `onError`. Given
 * `undefined`, as `globalThis.localStorage` is on a server, it works in memory.
 * @throws TypeError for anything else.
 */
export function webStorage(source: TextStorage | (() => TextStorage) | undefined): KeyValueStorage {
  if (source === undefined) return new Map();
  const open = typeof source === 'function' ? source : () => source;
  ensure(open === source || isFunction(open()?.getItem), 'storage', source, 'localStorage');
  const get = (key: string): unknown => parse(open().getItem(key));
  return {
    get,
    set: (key, value) => open().setItem(key, JSON.stringify(value, refuseInstances)),
    delete: (key) => open().removeItem(key),
    entries() {
      const storage = open();
      const keys = Array.from({ length: storage.length }, (_, index) => storage.key(index) ?? '');
      return keys
        .filter((key) => key.startsWith(KEY_PREFIX))
        .map((key) => [key, get(key)] as const);
    },
  };
}
