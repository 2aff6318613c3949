import { classOf, tagOf } from '../recording/encode';

const MAX_DEPTH = 6;
const MAX_ITEMS = 50;

export const shorten = (text: string, maxLength: number): string =>
  text.length > maxLength ? `${text.slice(0, maxLength)}…` : text;

function* keysOf(value: object): Iterable<string> {
  for (const key in value) if (Object.hasOwn(value, key)) yield key;
}

/** Describes any value in about `room` characters, on one line or indented. Never throws. */
export function preview(root: unknown, room: number, isIndented = false): string {
  const ancestors: object[] = [];

  function spend(text: string): string {
    const shown = shorten(text, Math.max(room, 0));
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
      const isFull = room <= 0 || parts.length >= MAX_ITEMS || ancestors.length > MAX_DEPTH;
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
    if (/^(Error|DOMException|RegExp|URL)$/.test(tag)) return spend((value as Error).toString());
    if (tag !== 'Object') return spend(tag);
    const name = classOf(value);
    const show = (key: string): string => `${spend(key)}: ${describe(value[key as keyof object])}`;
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

  return describe(root);
}
