import { isThenable } from '../base/guard';
import { ensure } from '../base/check';
import { isFunction } from '../base/predicates';
import type { Listener, TopicOptions } from './listener';

/** What a topic is fed by, and delivers through. After the end, sending does nothing. */
export interface Hub<T> {
  /** How many facts are kept for newcomers. */
  limit: number;
  /** Whether newcomers also get the error that ended the topic, as they would from a promise. */
  keepsError?: boolean | undefined;
  /** The last `limit` facts, as a ring. */
  history: T[];
  /** Starts a topic that is fed from elsewhere, for its first listener. Returns how to stop it. */
  start?: () => () => void;
  /** Returns how to leave. */
  listen(listener: Listener<T>): () => void;
  tell(fact: T, isLast?: boolean): void;
  alert(error: unknown, isLast?: boolean): void;
  dismiss(isLast: true): void;
}

/** A listener in a wrapper of its own, so that one object can listen twice. */
type Seat<T> = [Listener<T>];
type Delivery<T> = (audience: Seat<T>[]) => void;

const log = (error: unknown): void => console.error(error);

export function createHub<T>({ onError = log }: TopicOptions = {}): Hub<T> {
  ensure(isFunction(onError), 'onError', onError, 'a function');
  const seats = new Set<Seat<T>>();
  /** What waits for its turn. Unset while nothing is being delivered. */
  let waiting: Set<() => void> | undefined;
  let told = 0;
  /** Whether the end is announced. It may yet have to wait for its turn. */
  let closed: boolean | undefined;
  /** Gives the end to a newcomer, once that turn has come. */
  let farewell: Delivery<T> | undefined;
  let stop: (() => void) | undefined;

  const report = (error: unknown): void => safely(() => onError(error), log);

  function safely(fn: () => unknown, fail = report): void {
    try {
      const result = fn();
      if (isThenable(result)) result.then(undefined, fail);
    } catch (error) {
      fail(error);
    }
  }

  function each(audience: Seat<T>[], call: (seat: Seat<T>) => unknown): void {
    for (const seat of audience) if (seats.has(seat)) safely(() => call(seat));
  }

  /** Runs `task` after the current one, or at once if there is none. */
  function enqueue(task: () => void): void {
    if (waiting) return void waiting.add(task);
    try {
      // A set is a queue: its iterator also reaches what is added on the way.
      for (const next of (waiting = new Set([task]))) {
        waiting.delete(next);
        next();
      }
    } finally {
      waiting = undefined;
    }
  }

  function announce(isLast?: boolean, deliver?: Delivery<T>, isKept?: boolean): void {
    if (closed) return;
    closed = isLast;
    enqueue(() => {
      if (!(isLast && isKept)) deliver?.([...seats]);
      if (!isLast) return;
      farewell = (audience) => {
        if (isKept) deliver?.(audience);
        each(audience, (seat) => seats.delete(seat) && seat[0].onEnd?.());
      };
      farewell([...seats]);
      stopIfUnheard();
    });
  }

  function stopIfUnheard(): void {
    const stopping = stop;
    if (!stopping || seats.size) return;
    stop = undefined;
    if (!closed) {
      // The source will say it all again to the next listener.
      waiting?.clear();
      hub.history = [];
      told = 0;
    }
    stopping();
  }

  const hub: Hub<T> = {
    limit: 0,
    history: [],
    listen(listener) {
      const seat: Seat<T> = [listener];
      const isFirst = !seats.size;
      const oldest = told % hub.limit;
      const recapitulate = (): void => {
        for (const fact of [...hub.history.slice(oldest), ...hub.history.slice(0, oldest)]) {
          safely(() => listener.onFact(fact));
        }
        farewell?.([seat]);
      };
      seats.add(seat);
      if (waiting) recapitulate();
      else enqueue(recapitulate);
      if (isFirst && !closed) {
        stop = hub.start?.();
        stopIfUnheard();
      }
      return () => {
        seats.delete(seat);
        stopIfUnheard();
      };
    },
    tell: (fact, isLast) =>
      announce(isLast, (audience) => {
        if (hub.limit) hub.history[told++ % hub.limit] = fact;
        each(audience, (seat) => seat[0].onFact(fact));
      }),
    alert: (error, isLast) =>
      announce(
        isLast,
        (audience) => {
          let receiver: unknown;
          each(audience, (seat) => {
            const reaction =
              isLast && seat[0].onFailure && seats.delete(seat)
                ? seat[0].onFailure
                : seat[0].onError;
            receiver ??= reaction;
            return reaction?.call(seat[0], error);
          });
          if (!receiver) report(error);
        },
        hub.keepsError,
      ),
    dismiss: announce,
  };
  return hub;
}
