import { isFields, TYPED_ARRAYS, type Fields, type Json } from './format';

/** Without its zone, or in another form, a date means different moments on different machines. */
function toDate(text: string): Date {
  const [, day, time, zone] =
    /^([+-]?\d{4,6}-\d\d-\d\d)[T ]([\d:.]+)(Z|[+-]\d\d:?\d\d)$/.exec(text) ?? [];
  const date = new Date(zone ? `${day}T${time}${zone.replace(/(\d\d)(\d\d)/, '$1:$2')}` : NaN);
  if (Number.isNaN(date.getTime())) {
    throw new Error(`"${text.slice(0, 40)}" is no date with a zone, such as 2030-01-31T12:00:00Z`);
  }
  return date;
}

/**
 * The reverse of `encode`. What was lost comes back as `undefined`, or as the fields that were kept.
 * @throws Error that says what is wrong with a `$type`.
 */
export function decode(json: Json | undefined, ancestors: unknown[] = []): unknown {
  if (typeof json !== 'object' || json === null) return json;

  const within = <Parent>(parent: Parent, fill: (parent: Parent) => unknown): Parent => {
    ancestors.push(parent);
    fill(parent);
    ancestors.pop();
    return parent;
  };
  const inner = (part: Json): unknown => decode(part, ancestors);
  // Defined, not assigned, so that `__proto__` is a field like any other.
  const withFields = (target: object, fields: Fields, hidden: string[] = []): object =>
    within(target, () => {
      for (const [key, part] of Object.entries(fields)) {
        const enumerable = !hidden.includes(key);
        const field = { value: inner(part), enumerable, writable: true, configurable: true };
        Object.defineProperty(target, key, field);
      }
    });

  if (Array.isArray(json)) {
    return within<unknown[]>([], (list) => json.forEach((item) => list.push(inner(item))));
  }
  if (!('$type' in json)) return withFields({}, json);

  const { $type, value, up } = json;
  if ($type === 'undefined') return undefined;
  if ($type === 'lost') return isFields(value) ? withFields({}, value) : undefined;
  if ($type === 'cycle' && typeof up === 'number' && ancestors[ancestors.length - up]) {
    return ancestors[ancestors.length - up];
  }
  if ($type === 'Date' && value === null) return new Date(NaN);

  if (typeof value === 'string') {
    if ($type === 'number' && /^(NaN|-?Infinity|-0)$/.test(value)) return Number(value);
    if ($type === 'bigint' && /^-?\d+$/.test(value)) return BigInt(value);
    if ($type === 'Date') return toDate(value);
    if ($type === 'URL') return new URL(value);
    const [, source, flags] = /^\/(.*)\/(\w*)$/s.exec(value) ?? [];
    if ($type === 'RegExp' && source) return new RegExp(source, flags);
  } else if (Array.isArray(value)) {
    if ($type === 'Set') return within(new Set(), (set) => value.forEach((v) => set.add(inner(v))));
    if ($type === 'Map' && value.every((pair) => Array.isArray(pair) && pair.length === 2)) {
      return within(new Map(), (map) =>
        value.forEach((pair) => map.set(...(inner(pair) as [unknown, unknown]))),
      );
    }
    if ($type === 'ArrayBuffer' || (typeof $type === 'string' && TYPED_ARRAYS.test($type))) {
      const numbers = inner(value) as number[];
      if (numbers.every((item) => typeof item === 'number' || typeof item === 'bigint')) {
        if ($type === 'ArrayBuffer') return new Uint8Array(numbers).buffer;
        return new globalThis[$type as 'Uint8Array'](numbers);
      }
    }
  } else if (isFields(value)) {
    if ($type === 'Object') return withFields({}, value);
    if ($type === 'Error') {
      return withFields(new Error(), value, ['name', 'message', 'stack', 'cause']);
    }
  }
  throw new Error(`${JSON.stringify(json).slice(0, 80)} is no value that a recording can hold`);
}
