import { isPlainObject } from '../../base/to-plain';
import { TYPED_ARRAYS, type Json } from './format';

export interface Encoded {
  /** `undefined` stands for itself. */
  json: Json | undefined;
  /** What could not be kept, and where it was. */
  lost: string[];
  /** Whether the value was past the limit, so that nothing of it is kept. */
  isTooLarge: boolean;
}

/** Deeper nesting would overflow the stack, here or in `JSON.stringify`. */
const MAX_DEPTH = 200;

export const tagOf = (value: object): string => Object.prototype.toString.call(value).slice(8, -1);

/** The class of an object, unless it is a plain one of any realm. */
export function classOf(value: object): string | undefined {
  if (!isPlainObject(value)) return Object.getPrototypeOf(value).constructor?.name || 'Object';
  return undefined;
}

/** Copies any value into JSON, marking and listing what cannot be brought back. Never throws. */
export function encode(root: unknown, label = 'payload', maxValues = 1e6): Encoded {
  const lost: string[] = [];
  const path: (string | number)[] = [];
  const ancestors: object[] = [];
  /** How many more values may be copied. Below 0 the whole value is too large. */
  let room = maxValues;

  function lose(what: string, value?: Json): Json {
    lost.push(`${path.join('.')}: ${what}`);
    return value === undefined ? { $type: 'lost', what } : { $type: 'lost', what, value };
  }

  function child(parent: object, key: string | number): Json {
    const depth = ancestors.length;
    path.push(key);
    try {
      return visit((parent as Record<string, unknown>)[key]);
    } catch {
      ancestors.length = depth;
      return lose('could not be read');
    } finally {
      path.pop();
    }
  }

  function items(list: ArrayLike<unknown>): Json[] {
    if (list.length > room) room = -1;
    return room < 0 ? [] : Array.from({ length: list.length }, (_, at) => child(list, at));
  }

  function fields(object: object, keys = Object.keys(object)): Record<string, Json> {
    if (keys.length > room) room = -1;
    // `fromEntries` makes a field even of `__proto__`.
    return room < 0 ? {} : Object.fromEntries(keys.map((key) => [key, child(object, key)]));
  }

  function visit(value: unknown): Json {
    room--;
    if (room < 0) return null;
    switch (typeof value) {
      case 'string':
      case 'boolean':
        return value;
      case 'undefined':
        return { $type: 'undefined' };
      case 'number':
        if (Object.is(value, -0)) return { $type: 'number', value: '-0' };
        return Number.isFinite(value) ? value : { $type: 'number', value: String(value) };
      case 'bigint':
        return { $type: 'bigint', value: String(value) };
      case 'function':
      case 'symbol':
        return lose(`a ${typeof value}`);
    }
    if (value === null) return null;
    const ancestor = ancestors.indexOf(value as object);
    if (ancestor >= 0) return { $type: 'cycle', up: ancestors.length - ancestor };
    if (ancestors.length >= MAX_DEPTH) return lose(`nested over ${MAX_DEPTH} deep`);
    ancestors.push(value as object);
    const json = visitObject(value as object);
    ancestors.pop();
    return json;
  }

  function visitObject(value: object): Json {
    if (Array.isArray(value)) return items(value);
    const $type = tagOf(value);
    if (TYPED_ARRAYS.test($type)) return { $type, value: items(value as Uint8Array) };
    switch ($type) {
      case 'Date':
        return { $type, value: (value as Date).toJSON() };
      case 'URL':
      case 'RegExp':
        return { $type, value: (value as URL | RegExp).toString() };
      case 'ArrayBuffer':
        return { $type, value: items(new Uint8Array(value as ArrayBuffer)) };
      case 'Set':
      case 'Map':
        if ((value as Set<unknown>).size > room) room = -1;
        return { $type, value: room < 0 ? [] : items([...(value as Set<unknown>)]) };
      case 'Error':
      case 'DOMException': {
        const keys = new Set(['name', 'message', ...Object.getOwnPropertyNames(value)]);
        return { $type: 'Error', value: fields(value, [...keys]) };
      }
      case 'Object':
        break;
      default:
        return lose(`an object of type ${$type}`);
    }
    const own = fields(value);
    const name = classOf(value);
    if (name) return lose(`the class ${name} (its fields are kept)`, own);
    if (hasSymbolKeys(value)) return lose('fields with symbols for keys', own);
    return '$type' in own ? { $type: 'Object', value: own } : own;
  }

  if (root === undefined) return { json: undefined, lost, isTooLarge: false };
  const json = child({ [label]: root }, label);
  if (room >= 0) return { json, lost, isTooLarge: false };
  // One note for the whole value takes the place of those for its parts.
  lost.length = 0;
  path.push(label);
  return { json: lose(`over ${maxValues} values`), lost, isTooLarge: true };
}

function hasSymbolKeys(object: object): boolean {
  return Object.getOwnPropertySymbols(object).some((key) =>
    Object.prototype.propertyIsEnumerable.call(object, key),
  );
}
