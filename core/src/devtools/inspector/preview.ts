import { classOf, tagOf } from '../recording/encode';

const MAX_DEPTH = 200;

const shorten = (text: string, maxLength: number): string =>
  text.length > maxLength ? `${text.slice(0, maxLength)}…` : text;

function* keysOf(value: object): Iterable<string> {
  for (const key in value) if (Object.hasOwn(value, key)) yield key;
}

/** With line breaks and other control characters written as escapes. */
export const oneLine = (text: string): string =>
  text.replace(/[\p{Cc}\u2028\u2029]/gu, (sign) => {
    const escape = JSON.stringify(sign).slice(1, -1);
    return escape === sign ? `\\u${sign.charCodeAt(0).toString(16).padStart(4, '0')}` : escape;
  });

/** A name as a row shows it. */
export const toName = (name: string, maxLength = 120): string => oneLine(shorten(name, maxLength));

/** A name as a sentence has it. */
export const quote = (key: string): string => `“${toName(key, 80)}”`;

/** Describes any value on one line of about `room` characters. Never throws. */
export const preview = (value: unknown, room: number): string =>
  oneLine(describeValue(value, room, false).text);

/** Describes any value in about `room` characters. Indented, it has the fields of errors too. */
export function describeValue(
  root: unknown,
  room: number,
  isIndented: boolean,
): { text: string; isCut: boolean } {
  const ancestors: object[] = [];
  let isCut = false;

  function spend(text: string): string {
    const shown = shorten(text, Math.max(room, 0));
    isCut ||= shown !== text;
    room -= text.length + 2;
    return shown;
  }

  function list<Item>(
    open: string,
    items: Iterable<Item>,
    show: (item: Item) => string,
    close: string,
  ): string {
    const parts: string[] = [];
    room -= open.length + 1;
    for (const item of items) {
      const isFull = room <= 0 || ancestors.length > MAX_DEPTH;
      isCut ||= room <= 0;
      parts.push(isFull ? '…' : show(item));
      if (isFull) break;
    }
    const line = parts.join(', ');
    if (!isIndented || (line.length < 40 && !line.includes('\n'))) return open + line + close;
    return `${open}\n${parts.join(',\n').replace(/^/gm, '  ')}\n${close}`;
  }

  function describeObject(value: object): string {
    const tag = tagOf(value);
    if (Array.isArray(value)) return list('[', value, describe, ']');
    if (tag === 'Set' || (ArrayBuffer.isView(value) && tag !== 'DataView')) {
      return list(`${tag} [`, value as Set<unknown>, describe, ']');
    }
    if (tag === 'Map') {
      const show = ([key, item]: unknown[]): string => `${describe(key)} → ${describe(item)}`;
      return list('Map {', value as Map<unknown, unknown>, show, '}');
    }
    if (tag === 'Date') return spend((value as Date).toJSON() ?? 'Invalid Date');
    const show = (key: string): string => `${spend(key)}: ${describe(value[key as keyof object])}`;
    if (tag === 'Error' && isIndented) {
      const keys = Object.getOwnPropertyNames(value).filter(
        (key) => !/^(message|stack)$/.test(key),
      );
      const { stack } = value as Error;
      const showField = (key: string): string =>
        key === 'stack' ? `stack: ${spend(String(stack))}` : show(key);
      return list(
        `${spend(String(value as Error))} {`,
        stack ? [...keys, 'stack'] : keys,
        showField,
        '}',
      );
    }
    if (/^(Error|DOMException|RegExp|URL)$/.test(tag)) return spend((value as Error).toString());
    if (tag === 'ArrayBuffer')
      return list(`${tag} [`, new Uint8Array(value as ArrayBuffer), describe, ']');
    if (tag !== 'Object') return spend(tag);
    const name = classOf(value);
    return list(name ? `${name} {` : '{', keysOf(value), show, '}');
  }

  function describe(value: unknown): string {
    if (typeof value === 'string') return spend(JSON.stringify(value.slice(0, Math.max(room, 0))));
    if (typeof value === 'bigint') return spend(`${value}n`);
    if (typeof value === 'function') return spend(`ƒ ${value.name}()`);
    if (typeof value !== 'object' || value === null) return spend(String(value));
    if (ancestors.includes(value)) return spend('[circular]');
    ancestors.push(value);
    try {
      return describeObject(value);
    } catch {
      return spend('[unreadable]');
    } finally {
      ancestors.pop();
    }
  }

  const text = describe(root);
  return { text, isCut };
}
