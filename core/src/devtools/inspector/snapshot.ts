import { classOf, tagOf } from '../recording/encode';
import { TYPED_ARRAYS } from '../recording/format';

export interface Snapshot {
  copy: unknown;
  /** About how many values it holds. Long texts and buffers count by their length. */
  weight: number;
  /** What it only refers to, and so shows as it is now. */
  uncopied: Set<string> | undefined;
}

/** Copying is done in the middle of `emit`, so it has to end somewhere. */
const MAX_VALUES = 250_000;
const MAX_DEPTH = 200;
export const BYTES_PER_VALUE = 16;
/** Objects that cannot be copied, and need not be. */
const UNCHANGING = /^(RegExp|DOMException|Blob|File)$/;

const CHANGEABLE = { writable: true, configurable: true };

/** For the copy of an object with private members, the object itself. */
const originals = /* @__PURE__ */ new WeakMap<object, object>();
const sealed = /* @__PURE__ */ new WeakMap<object, boolean>();

/** Whether a class has private members, native or compiled. Its methods would throw on a copy. */
function hasPrivateMembers(prototype: object | null): boolean {
  if (!prototype) return false;
  if (!sealed.has(prototype)) {
    const source = String(prototype.constructor);
    const hasOwn = /\.#[\w$]|__private(Get|Add)|classPrivateField/.test(source);
    sealed.set(prototype, hasOwn || hasPrivateMembers(Object.getPrototypeOf(prototype)));
  }
  return sealed.get(prototype)!;
}

/**
 * A deep copy that keeps classes, functions and cycles. Never throws. The copy of an object with
 * private members is only good for showing, so a snapshot of that copy has the original in its place.
 */
export function snapshot(root: unknown): Snapshot {
  const copies = new Map<object, unknown>();
  let values = 0;
  let bytes = 0;
  let uncopied: Snapshot['uncopied'];

  function refer(value: object, what: string): object {
    (uncopied ??= new Set()).add(what);
    return value;
  }

  function remember<Copy>(value: object, copy: Copy): Copy {
    copies.set(value, copy);
    return copy;
  }

  /** Defined, not assigned, so that no setter runs and `__proto__` is a field like any other. */
  function withFields(value: object, copy: object, keys: string[], depth: number): object {
    remember(value, copy);
    for (const key of keys) {
      const enumerable = Object.prototype.propertyIsEnumerable.call(value, key);
      const field = visit(value[key as keyof object], depth);
      Object.defineProperty(copy, key, { value: field, enumerable, ...CHANGEABLE });
    }
    return copy;
  }

  function copyOf(value: object, depth: number): unknown {
    const prototype = Object.getPrototypeOf(value) as object | null;
    if (prototype === Object.prototype) {
      const copy: Record<string, unknown> = remember(value, { ...value });
      for (const key in copy) copy[key] = visit(copy[key], depth);
      return copy;
    }
    if (Array.isArray(value)) {
      if (values + value.length > MAX_VALUES) return refer(value, 'a very long list');
      const copy = remember(value, value.slice());
      for (let at = 0; at < copy.length; at++) copy[at] = visit(copy[at], depth);
      return copy;
    }
    const tag = tagOf(value);
    if (tag === 'Object' || tag === 'Error') {
      if (originals.has(value)) return originals.get(value);
      const blank = Object.setPrototypeOf(tag === 'Error' ? new Error() : {}, prototype) as object;
      if (hasPrivateMembers(prototype)) {
        originals.set(blank, refer(value, `a ${classOf(value)}, which has private members`));
      }
      return withFields(value, blank, Object.getOwnPropertyNames(value), depth);
    }
    return copyOfBuiltIn(value, tag, depth);
  }

  function copyOfBuiltIn(value: object, tag: string, depth: number): unknown {
    if (tag === 'Date') return new Date(value as Date);
    if (tag === 'URL') return new URL(value as URL);
    if (tag === 'ArrayBuffer' || TYPED_ARRAYS.test(tag)) {
      const { byteLength } = value as Uint8Array;
      if (byteLength > MAX_VALUES * BYTES_PER_VALUE) return refer(value, 'a very large buffer');
      bytes += byteLength;
      return (value as Uint8Array).slice();
    }
    if (tag !== 'Set' && tag !== 'Map') {
      return UNCHANGING.test(tag) ? value : refer(value, `an object of type ${tag}`);
    }
    if (values + (value as Set<unknown>).size > MAX_VALUES)
      return refer(value, `a very large ${tag}`);
    const copy = remember(value, tag === 'Set' ? new Set() : new Map());
    (value as Map<unknown, unknown>).forEach((item, key) => {
      if (copy instanceof Set) copy.add(visit(item, depth));
      else copy.set(visit(key, depth), visit(item, depth));
    });
    return copy;
  }

  function visit(value: unknown, depth: number): unknown {
    values++;
    if (typeof value === 'string') bytes += value.length;
    if (typeof value !== 'object' || value === null) return value;
    if (values > MAX_VALUES || depth > MAX_DEPTH) return refer(value, 'what is too large or deep');
    try {
      return copies.get(value) ?? copyOf(value, depth + 1);
    } catch {
      copies.delete(value);
      return refer(value, 'an object that cannot be read');
    }
  }

  const copy = visit(root, 0);
  return { copy, weight: Math.min(values + bytes / BYTES_PER_VALUE, MAX_VALUES), uncopied };
}
