import { ensure } from '../../base/check';
import { postPlain } from '../../base/post-plain';
import { isObject } from '../../base/predicates';
import { answerIn } from '../wire/answer-notice';
import { isOnce } from '../wire/control';
import type { Frame, Message } from '../wire/message';
import { unwrapParams } from '../wire/params';
import { CHUNK, type StreamParams } from '../wire/streams';

type Post = (frame: Frame, transferList?: object[]) => void;

const marks = /* @__PURE__ */ new WeakMap<object, object[]>();
const moved = /* @__PURE__ */ new WeakSet<object>();

/** Set by the first `transfer`, so that an app without one does not carry the code. */
export let transfers: typeof operations | undefined;

const operations = { post, ensureNotMoved, keepBuffers, isMarked };

/**
 * Marks params, a payload, a result or a chunk, so that the port and postMessage drivers move the objects in
 * `list` instead of copying them, and returns it. An object moves once: a second message with it
 * fails. For that reason the buffers of a call that may be retried, and of its result, are copied.
 * @throws TypeError if `value` is no object, or `list` is no array of objects or has a typed array.
 */
export function transfer<Value extends object>(value: Value, list: readonly object[]): Value {
  ensure(isObject(value), 'value', value, 'an object');
  ensure(Array.isArray(list), 'transfer list', list, 'an array');
  for (const item of list) {
    ensure(isObject(item), 'item to transfer', item, 'an object');
    ensure(!ArrayBuffer.isView(item), 'item to transfer', item, 'the buffer of the typed array');
  }
  marks.set(value, [...list]);
  transfers = operations;
  return value;
}

function isMarked(value: unknown): boolean {
  return isObject(value) && marks.has(value);
}

const withoutBuffers = (list: object[]): object[] =>
  list.filter((item) => !(item instanceof ArrayBuffer));

/** Has the buffers of a marked value copied after all, for one that this side still needs. */
function keepBuffers(value: unknown): void {
  const list = isObject(value) && marks.get(value);
  if (list && !list.some((item) => moved.has(item))) marks.set(value, withoutBuffers(list));
}

/**
 * For a medium that moves nothing.
 * @throws if the frame has lost an object to an earlier message.
 */
function ensureNotMoved(frame: Frame): void {
  [frame].flat().forEach(markedIn);
}

/** @throws if one of them is gone already: it would arrive empty. */
function markedIn(message: Message): object[] {
  const { method, params, result } = answerIn(message) ?? message;
  const value =
    method === CHUNK ? (params as StreamParams).value : (result ?? unwrapParams(params));
  const list = (isObject(value) && marks.get(value)) || [];
  if (list.some((item) => moved.has(item))) {
    throw new Error('An earlier message has transferred an object of this one');
  }
  return list;
}

/** A call that is tried again, and the answer that is kept for it, need their buffers again. */
function toMoveIn(message: Message): object[] {
  const list = markedIn(message);
  const mayRepeat = message.id !== undefined && !isOnce(message.id);
  return mayRepeat ? withoutBuffers(list) : list;
}

/** Posts a frame, with the objects that are to move if there are any. */
function post(frame: Frame, postMessage: Post): void {
  const list = [...new Set([frame].flat().flatMap(toMoveIn))];
  if (list.length === 0) return postMessage(frame);
  try {
    postPlain(frame, (plain) => postMessage(plain, list));
  } catch (cause) {
    // After a `DataCloneError` the endpoint would send a plain copy, which has no marks.
    throw new Error(`Transfer failed: ${(cause as Error).message}`, { cause });
  }
  for (const item of list) moved.add(item);
}
