import type { AnyBus } from 'nexus-bus';
import { onAbort, reasonOf } from '../../base/abort';
import { checkOptions, type Rules } from '../../base/check';
import { isAmount, isSignal } from '../../base/predicates';
import { Code, failure } from '../../base/errors';
import { after } from '../../base/timers';
import { isSending, trackCauses } from '../causes';
import { requireTracing } from '../require-tracing';
import { decode } from './decode';
import { describeLosses } from './entry';
import type { Recording } from './format';
import { readRecording } from './read-recording';

export interface PlayOptions {
  /** `2` is twice as fast as it was recorded, and `Infinity` makes no pauses. Default: 1. */
  speed?: number;
  /** Stops playing: the promise rejects with the signal's reason. */
  signal?: AbortSignal;
}

const RULES: Rules = { speed: (speed) => isAmount(speed) && speed > 0, signal: isSignal };

/** How long listeners get to emit again what they emitted then, on a bus that never settles. */
const MAX_WAIT_MS = 250;

/**
 * Emits the events of a recording again, at their pace and in this context only. One that a
 * listener emitted is left out if a listener emits it again. Requests are not repeated, since a
 * handler may do what must not be done twice. Resolves when the last event has been emitted.
 *
 * Rejects before it emits anything if the recording is broken, with a `NexusError` that has the code
 * `ParseError` and names the cause; and with the code `Destroyed` if the bus is destroyed meanwhile.
 */
export async function play(
  bus: AnyBus<'tracing'>,
  recording: Recording | string | Uint8Array,
  options: PlayOptions = {},
): Promise<void> {
  requireTracing(bus);
  const { speed = 1, signal } = checkOptions(options, RULES);
  const entries = readRecording(recording).entries.filter(
    ({ type, dropped }) => type === 'emit' && !dropped,
  );
  const losses = describeLosses(entries);
  if (losses) console.warn(`[Nexus] The recording is incomplete. ${losses}`);

  /** By name, what listeners have emitted that has not yet been matched to an entry. */
  const repeats = new Map<string, number>();
  const causeOf = trackCauses();
  let isDestroyed = false;
  let wake: (() => void) | undefined;

  const untrace = bus.trace((record) => {
    const cause = causeOf(record);
    if (cause && isSending(record) && record.type !== 'request') {
      repeats.set(record.event, (repeats.get(record.event) ?? 0) + 1);
    } else if (record.type === 'destroy') {
      isDestroyed = true;
      wake?.();
    }
  });
  const unwatch = signal && onAbort(signal, () => wake?.());
  const wait = (ms: number, sooner?: Promise<void>): Promise<void> =>
    new Promise((resolve) => {
      const end = (): void => {
        cancel();
        resolve();
      };
      const cancel = after(ms, end);
      wake = end;
      void sooner?.then(end);
    });

  function throwIfStopped(event: string): void {
    if (signal?.aborted) throw reasonOf(signal);
    if (isDestroyed) throw failure(Code.Destroyed, 'Bus destroyed', event);
  }

  try {
    const start = performance.now();
    for (const { at, event, payload, priority, cause } of entries) {
      throwIfStopped(event);
      const pause = start + (at - entries[0]!.at) / speed - performance.now();
      if (pause >= 1) await wait(pause);
      if (cause && !repeats.get(event)) await wait(MAX_WAIT_MS, bus.settled());
      throwIfStopped(event);

      const repeated = cause && repeats.get(event);
      if (repeated) repeats.set(event, repeated - 1);
      else bus.emit(event, decode(payload), { priority, local: true });
    }
  } finally {
    untrace();
    unwatch?.();
  }
}
