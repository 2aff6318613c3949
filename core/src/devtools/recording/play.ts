import type { AnyBus } from 'nexus-bus';
import { checkOptions, type Rules } from '../../base/check';
import { isAmount, isSignal } from '../../base/predicates';
import { requireTracing } from '../require-tracing';
import { describeLosses } from './entry';
import type { Recording } from './format';
import { Player } from './player';
import { readRecording } from './read-recording';

export interface PlayOptions {
  /** `2` is twice as fast as it was recorded, and `Infinity` makes no pauses. Default: 1. */
  speed?: number;
  /** Stops playing: the promise rejects with the signal's reason. */
  signal?: AbortSignal;
}

const RULES: Rules = { speed: (speed) => isAmount(speed) && speed > 0, signal: isSignal };

/**
 * Emits the events of a recording again, at their pace and in this context only. Each happens once
 * and in its order, also if a listener emits it again. Requests are not repeated, since a handler may
 * do what must not be done twice. Resolves when the last event has been emitted, and the listeners
 * and timers that might repeat one have had their time.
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
  if (entries.length > 0) await new Player(bus, entries, speed, signal).run();
}
