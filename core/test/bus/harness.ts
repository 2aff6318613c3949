import { getEventListeners } from 'node:events';
import { setTimeout as sleep } from 'node:timers/promises';
import {
  NexusError,
  type Nexus,
  type NexusOptions,
  type StandardSchema,
  type TraceRecord,
} from 'nexus-bus';
import { afterEach, beforeEach, expect, onTestFinished, vi } from 'vitest';
import { makeBus } from './make-bus';

export const LANES = ['critical', 'high', 'normal', 'background'] as const;

/** A bus that is destroyed after the test, and the failures that reached its `onError`. */
export function setup(options: NexusOptions = {}) {
  const reports: { error: unknown; event: string; payload: unknown }[] = [];
  const errors: unknown[] = [];
  const bus = makeBus({
    onError(error, { event, payload }) {
      reports.push({ error, event, payload });
      errors.push(error);
    },
    ...options,
  });
  onTestFinished(() => bus.destroy());
  return { bus, errors, reports };
}

/** As `setup`, for a bus that delivers before `emit` returns. */
export const setupSync = (options: NexusOptions = {}) =>
  setup({ defaultPriority: 'critical', ...options });

export function useFakeClock() {
  beforeEach(() => void vi.useFakeTimers());
  afterEach(() => void vi.useRealTimers());
}

export const tick = (ms = 0) => vi.advanceTimersByTimeAsync(ms);

/** A wait on the fake clock, if there is one. */
export const delay = (ms: number) => new Promise((resolve) => setTimeout(resolve, ms));

/** Waits on the real clock until a list has that many entries, and returns it. */
export async function filled<Entry>(list: Entry[], length: number) {
  await vi.waitUntil(() => list.length >= length, { timeout: 10_000, interval: 2 });
  return list;
}

/** An async schema that takes every payload as it is, after the ms that `msFor` gives it. */
export const slowSchema = (msFor: (payload: unknown) => number): StandardSchema => ({
  '~standard': {
    version: 1,
    vendor: 'test',
    validate: (value) => delay(msFor(value)).then(() => ({ value })),
  },
});

/** Subscribes, and returns the list that fills with the payloads. */
export function hear(bus: Nexus, key: string, options?: Parameters<Nexus['on']>[2]) {
  const heard: unknown[] = [];
  bus.on(key, (payload) => void heard.push(payload), options);
  return heard;
}

export function traced(bus: Nexus) {
  const records: TraceRecord[] = [];
  bus.trace((record) => void records.push(record));
  return records;
}

/** Shows where a promise stands, and keeps its rejection from going unhandled. */
export function watch(promise: Promise<unknown>) {
  const outcome: { state: string; value?: unknown; error?: unknown } = { state: 'pending' };
  promise.then(
    (value) => Object.assign(outcome, { state: 'resolved', value }),
    (error) => Object.assign(outcome, { state: 'rejected', error }),
  );
  return outcome;
}

export const pending = { state: 'pending' };
export const resolved = (value: unknown) => ({ state: 'resolved', value });
export const rejected = (error: unknown) => ({ state: 'rejected', error });

/** Matches a `NexusError` with this code, whose message mentions `subject`. */
export const nexusError = (code: number, subject = '') =>
  expect.toSatisfy(
    (error) =>
      error instanceof NexusError && error.code === code && error.message.includes(subject),
    `a NexusError ${code} about "${subject}"`,
  );

/** Matches a `TypeError` that mentions `subject`. By default: one of ours, and not an accident. */
export const typeError = (subject = '[Nexus]') =>
  expect.toSatisfy(
    (error) => error instanceof TypeError && error.message.includes(subject),
    `a TypeError about "${subject}"`,
  );

export function thrownBy(action: () => unknown) {
  try {
    action();
  } catch (error) {
    return error;
  }
  return 'nothing was thrown';
}

export const throwing = (error: unknown) => (): never => {
  throw error;
};

export const abortListeners = (signal: AbortSignal) => getEventListeners(signal, 'abort').length;

export const silence = (method: 'log' | 'debug' | 'info' | 'warn' | 'error') =>
  vi.spyOn(console, method).mockImplementation(() => {});

/** Whether the garbage collector can take the target. A `WeakRef` holds it until the task ends. */
export async function isCollected(ref: WeakRef<object>) {
  for (let round = 0; round < 3; round++) {
    await sleep(1);
    globalThis.gc!();
    if (!ref.deref()) return true;
  }
  return false;
}

/** The bytes by which `work` has grown the heap for good. */
export async function heapGrowth(work: () => unknown) {
  const used = async () => {
    await sleep(1);
    globalThis.gc!();
    return process.memoryUsage().heapUsed;
  };
  const before = await used();
  await work();
  return (await used()) - before;
}
