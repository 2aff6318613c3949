import { isThenable } from '../../base/guard';
import { isObject } from '../../base/predicates';
import type { Frame, Message } from './message';
import { unwrapParams } from './params';
import { memoOf } from './text';

// JSON text that is true to its value. What `JSON.stringify` would drop or garble in silence fails
// its message here, or gets a warning.

type MethodOf = (answer: Message) => string | undefined;

/** The kinds that arrive as `{}`, or nearly so, and are let through all the same. */
const EMPTIED = /^(Map|Set|WeakMap|WeakSet|Error|DOMException|RegExp|Headers|FormData|URLSearch)/;
const BINARY = /^(ArrayBuffer|SharedArrayBuffer|Blob|File)$/;

const MAX_PLAIN_DEPTH = 32;

/** Methods can hold ids, so there may be no end of them. */
const MAX_WARNINGS = 1000;
/** For all drivers together, or a server would warn once for each client. */
const warned = /* @__PURE__ */ new Set<string>();

/** Unlike `instanceof`, this knows the objects of other realms too. */
const kindOf = (value: unknown): string => Object.prototype.toString.call(value).slice(8, -1);

const isRefused = (value: unknown): boolean =>
  typeof value === 'function' || typeof value === 'symbol' || typeof value === 'bigint';

const isPlain = (value: object): boolean =>
  Array.isArray(value) || Object.getPrototypeOf(value) === Object.prototype;

const isStream = (value: object): boolean =>
  Symbol.asyncIterator in value || (Symbol.iterator in value && 'next' in value);

const isGarbled = (value: object): boolean =>
  ArrayBuffer.isView(value) || BINARY.test(kindOf(value)) || isStream(value) || isThenable(value);

function pathOf(keys: string[]): string {
  const steps = keys.map((key) => (/^\d+$/.test(key) ? `[${key}]` : `.${key}`));
  return steps.join('').slice(1).replace('params.$value', 'params');
}

function warnOnce(method: string | undefined, kind: string, path: string): void {
  const key = method ?? `${kind} at ${path.replace(/\d+/g, '')}`;
  if (warned.has(key) || warned.size >= MAX_WARNINGS) return;
  warned.add(key);
  const subject = method ?? 'an answer';
  console.warn(
    `[Nexus] JSON empties the ${kind} at ${path} of ${subject}. Send plain data, or use a codec.`,
  );
}

/** Whether JSON surely carries it as it is. A cycle is too deep for that. */
function isPlainData(value: unknown, depth = 0): boolean {
  if (!isObject(value)) return !isRefused(value);
  if (depth > MAX_PLAIN_DEPTH || !isPlain(value)) return false;
  if (Array.isArray(value)) return value.every((member) => isPlainData(member, depth + 1));
  for (const name in value) {
    if (!isPlainData(value[name], depth + 1)) return false;
  }
  return true;
}

/** The text of a message, or of some of its members. */
function stringify(members: object, message: Message, methodOf?: MethodOf): string {
  // With a replacer it takes three times as long.
  if (isPlainData(members)) return JSON.stringify(members);
  return stringifyChecked(members, message, methodOf);
}

function stringifyChecked(members: object, message: Message, methodOf?: MethodOf): string {
  // The objects that lead to the value in hand, and the key of each in the one before it.
  const holders: unknown[] = [];
  const keys: string[] = [];

  return JSON.stringify(members, function check(this: unknown, key, value: unknown) {
    const isRefusedType = isRefused(value);
    if (!isRefusedType && !isObject(value)) return value;

    while (holders.length > 0 && holders.at(-1) !== this) {
      holders.pop();
      keys.pop();
    }
    holders.push(value);
    keys.push(key);
    if (isObject(value) && isPlain(value)) return value;

    const kind = isRefusedType ? typeof value : kindOf(value);
    const path = (): string => pathOf(keys.slice(1));
    if (isRefusedType || isGarbled(value as object)) {
      throw new TypeError(`JSON can't carry the ${kind} at ${path()}`);
    }
    if (EMPTIED.test(kind)) warnOnce(message.method ?? methodOf?.(message), kind, path());
    return value;
  });
}

function messageToJson(message: Message, methodOf?: MethodOf): string {
  const memo = memoOf(JSON);
  if (!memo || message.params === undefined) return stringify(message, message, methodOf);

  const { params, ...envelope } = message;
  // Each link wraps a string or a date for itself.
  const payload = unwrapParams(params);
  if (!memo.has(payload)) memo.set(payload, stringify({ params }, message));
  const paramsText = memo.get(payload) as string;
  return `${stringify(envelope, message).slice(0, -1)},${paramsText.slice(1)}`;
}

/** @throws TypeError, with the path, for a value that JSON can't carry. */
export function toJson(frame: Frame, methodOf?: MethodOf): string {
  if (!Array.isArray(frame)) return messageToJson(frame, methodOf);
  return `[${frame.map((message) => messageToJson(message, methodOf)).join()}]`;
}
