import { Ring } from '../../base/ring';
import type { ProbedSubscriber } from '../../types/probe';
import { findCallers, placeOf } from './callers';
import { Leaks } from './leaks';
import { isCatchAll, matches } from './names';

/** A subscription, as the inspector knows it. */
export interface Listener {
  readonly key: string;
  /** Its label, the name of its function, or the place of the call. */
  readonly name: string;
  /** What it is there for. A listener can answer a request too. */
  readonly takes: 'events' | 'requests' | 'streams';
  /** Whether an adapter ends it with a component. */
  readonly isOwned: boolean;
  readonly isOnce: boolean;
  readonly hasSignal: boolean;
  /** When it came, by `performance.now()`. */
  readonly since: number;
  /** The frames that subscribed it, unless that was an adapter, or before the inspector came. */
  readonly callers: readonly string[];
  /** Equal for those that the same code has subscribed. */
  readonly site: string;
}

/** A name or pattern has got its first listener, or lost its last. */
export interface Change {
  listener: Listener;
  at: number;
  isArrival: boolean;
}

const FRAMES_OF_A_SITE = 3;

function describe(
  { kind, key, options, callback, once }: ProbedSubscriber,
  since = -Infinity,
): Listener {
  const isNew = since > -Infinity;
  const { label, owned, signal } = options;
  const isCursor = kind === 'cursor';
  const isOwned = owned === true || (isCursor && label !== undefined);
  const callers = isNew && !isOwned ? findCallers(isCursor) : [];
  const [caller = ''] = callers;
  const unlabelled = isOwned ? 'a component' : callback?.name || placeOf(caller);
  // The outer frames and the callback's source tell apart those that go through one helper.
  const code = [...callers.slice(0, FRAMES_OF_A_SITE), String(callback).slice(0, 200)];
  const site = isOwned ? String(label) : code.join();
  const name = label ?? (unlabelled || 'an unnamed listener');
  const calls = options.forStreams ? 'streams' : 'requests';
  const takes = kind === 'handler' ? calls : 'events';
  return {
    key,
    name,
    takes,
    isOwned,
    isOnce: once === true,
    hasSignal: signal !== undefined,
    since,
    callers,
    site,
  };
}

/** Follows who listens to what, and since when. */
export class Census {
  /** The live listeners by name or pattern. */
  readonly channels = new Map<string, Map<ProbedSubscriber, Listener>>();
  readonly changes = new Ring<Change>(5000);
  readonly leaks = new Leaks();
  readonly #known = new WeakMap<ProbedSubscriber, Listener>();
  readonly #catchAlls = new Set<string>();

  /** `now` is left out for one that was there before the inspector. */
  add(subscriber: ProbedSubscriber, now?: number): void {
    const listener = describe(subscriber, now);
    const { key } = listener;
    const channel = this.channels.get(key) ?? new Map<ProbedSubscriber, Listener>();
    this.channels.set(key, channel.set(subscriber, listener));
    this.#known.set(subscriber, listener);
    this.leaks.add(listener);
    if (isCatchAll(key)) this.#catchAlls.add(key);
    if (channel.size === 1) this.changes.add({ listener, at: listener.since, isArrival: true });
  }

  /** A bus of the first release does not say which subscriber of `key` has left. */
  remove(key: string, subscriber: ProbedSubscriber | undefined, now: number): void {
    const channel = this.channels.get(key);
    if (!channel) return;
    const leaving = subscriber ?? [...channel.keys()].at(-1)!;
    const listener = channel.get(leaving);
    if (!listener) return;
    channel.delete(leaving);
    this.leaks.remove(listener);
    if (channel.size > 0) return;
    this.channels.delete(key);
    this.#catchAlls.delete(key);
    this.changes.add({ listener, at: now, isArrival: false });
  }

  /** Also of one that has left. */
  listenerOf(subscriber: ProbedSubscriber): Listener {
    return this.#known.get(subscriber) ?? describe(subscriber);
  }

  /** The newest listener on this very name or pattern. */
  newestOn(key: string): Listener | undefined {
    return [...(this.channels.get(key)?.values() ?? [])].at(-1);
  }

  /** How many listeners get an event only because they get all. */
  countCatchAlls(name: string, isGreedy: boolean): number {
    let count = 0;
    for (const key of this.#catchAlls) {
      if (matches(key, name, isGreedy)) count += this.channels.get(key)!.size;
    }
    return count;
  }
}
