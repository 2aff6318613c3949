import { NexusError, NexusErrorCode } from 'nexus-bus';
import { outbox, persist } from 'nexus-bus/storage';
import { expect, onTestFinished } from 'vitest';
import { makeBus } from '../bus/make-bus';

export const until = (read) => expect.poll(read, { interval: 5, timeout: 20_000 });

/** A bus that ends with its test, and the list of what its `onError` got. */
export function openBus(options = {}) {
  const errors = [];
  const bus = makeBus({ onError: (error) => errors.push(error), ...options });
  onTestFinished(() => bus.destroy());
  return { bus, errors };
}

/** Stands for a tab: a bus with an outbox for `order:*`, and the outcomes that it has heard. */
export function openTab(storage, options = {}, busOptions = {}) {
  const { bus, errors } = openBus(busOptions);
  const outcomes = [];
  const box = outbox(bus, {
    name: 'shop',
    requests: ['order:*'],
    storage,
    onSettled: (outcome) => outcomes.push(outcome),
    ...options,
  });
  const waiting = () => box.pending.value.map(({ payload }) => payload);
  /** Resolves with the result or the error. */
  const place = (payload, requestOptions = {}) =>
    bus.request('order:place', payload, requestOptions).catch((error) => error);
  return { bus, errors, box, outcomes, waiting, place };
}

export const storedRequests = (map) =>
  [...map].filter(([key]) => key.startsWith('nexus-bus/outbox/')).map(([, record]) => record);

/** A storage on `map` that answers in a later task, and keeps copies, as a database does. */
export function slowStorage(map = new Map()) {
  const later = (fn) => new Promise((resolve) => setTimeout(resolve)).then(fn);
  return {
    get: (key) => later(() => structuredClone(map.get(key) ?? null)),
    set: (key, value) => later(() => void map.set(key, structuredClone(value))),
    delete: (key) => later(() => map.delete(key)),
    async *entries() {
      yield* await later(() => structuredClone([...map]));
    },
  };
}

/** A storage on `map` whose listed methods throw. */
export function failingStorage(methods, map = new Map()) {
  const method =
    (name) =>
    (...args) => {
      if (methods.includes(name)) throw new DOMException('No room', 'QuotaExceededError');
      return map[name](...args);
    };
  return Object.fromEntries(
    ['get', 'set', 'delete', 'entries'].map((name) => [name, method(name)]),
  );
}

export const errorWith = (code, message = 'Failed', options = undefined) =>
  new NexusError(message, NexusErrorCode[code] ?? code, undefined, options);

/** A bus that retains and persists a theme, a cart and a session. */
export function openPersisted(storage, options = {}, busOptions = {}) {
  const events = ['theme', 'cart:items', 'session:*'];
  const { bus, errors } = openBus({ retain: [...events, 'scroll'], ...busOptions });
  const saving = persist(bus, { name: 'shop', events, storage, ...options });
  return { bus, errors, saving, read: (name) => bus.cursor(name).value };
}

/** What is used of `localStorage`, on a `Map` of texts. */
export const textStorage = (texts = new Map()) => ({
  get length() {
    return texts.size;
  },
  key: (index) => [...texts.keys()][index] ?? null,
  getItem: (key) => texts.get(key) ?? null,
  setItem: (key, text) => void texts.set(key, text),
  removeItem: (key) => void texts.delete(key),
});
