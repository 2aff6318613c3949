import { ensure } from '../base/check';
import { iterate } from '../base/iterate';
import { isFunction, isObject } from '../base/predicates';
import { dispose, toSubscription, type Subscription } from '../base/subscription';
import { createHub, type Hub } from './hub';
import type { EventReaction, Listener, Reaction, TopicObserver, TopicOptions } from './listener';

/** One listener's tie to one topic. Leaving a second time does nothing. */
export interface Attention<T> {
  readonly topic: Topic<T>;
  /** After this the listener is never called again, not even for a fact that is on its way. */
  leave(): void;
  unsubscribe(): void;
  [Symbol.dispose](): void;
}

const observable = /* @__PURE__ */ (() =>
  (Symbol as { observable?: symbol }).observable ?? '@@observable')() as '@@observable';

function checkReaction(reaction: unknown, name: string): void {
  ensure(isFunction(reaction), name, reaction, 'a function');
}

/** The read-only side of a topic: a typed stream of facts and errors that can end. */
export class Topic<T> {
  /** @internal */
  declare readonly hub: Hub<T>;

  /** @throws TypeError if `onError` is no function. */
  constructor(options?: TopicOptions) {
    this.hub = createHub(options);
  }

  /**
   * Marks a topic for all copies of the package, and keeps Vue from wrapping it in a deep proxy.
   * @internal
   */
  get [Symbol.toStringTag](): string {
    return 'NexusTopic';
  }

  /**
   * Listens until the end, or until it leaves. What the topic has kept comes before this returns.
   * @throws TypeError if a reaction is no function.
   */
  listen(
    onFact: EventReaction<T>,
    onError?: Listener<T>['onError'],
    onEnd?: Reaction,
  ): Attention<T>;
  listen(listener: Listener<T>): Attention<T>;
  listen(
    given: EventReaction<T> | Listener<T>,
    onError?: Listener<T>['onError'],
    onEnd?: Reaction,
  ): Attention<T> {
    const listener = typeof given === 'function' ? { onFact: given, onError, onEnd } : given;
    checkReaction(listener?.onFact, 'onFact');
    if (listener.onError != null) checkReaction(listener.onError, 'onError');
    if (listener.onEnd != null) checkReaction(listener.onEnd, 'onEnd');
    const leave = this.hub.listen(listener);
    return { topic: this, leave, unsubscribe: leave, [dispose]: leave };
  }

  /** The first fact, which may be a kept one. Rejects on an error, or on an end before it. */
  toPromise(): Promise<T> {
    return new Promise((resolve, reject) => {
      let settled = false;
      // A kept fact comes before there is a way to leave.
      let leave: (() => void) | undefined = undefined;
      function stopListening(): void {
        settled = true;
        leave?.();
      }
      leave = this.hub.listen({
        onFact(fact) {
          stopListening();
          resolve(fact);
        },
        onError(error) {
          stopListening();
          reject(error);
        },
        onEnd: () => reject(new Error('[Nexus] Topic ended without a fact')),
      });
      if (settled) leave();
    });
  }

  /**
   * Listens as RxJS, Angular and Svelte do. An error would end such a consumer, so it gets only
   * the one that ends the topic.
   * @throws TypeError if given neither a function nor an observer.
   */
  subscribe(given: TopicObserver<T> | ((fact: T) => void)): Subscription {
    ensure(isObject(given) || isFunction(given), 'observer', given, 'an observer or a function');
    const observer = typeof given === 'function' ? { next: given } : given;
    const leave = this.hub.listen({
      onFact: (fact) => observer.next?.(fact),
      onFailure: observer.error && ((error) => observer.error!(error)),
      onEnd: () => observer.complete?.(),
    });
    return toSubscription(leave);
  }

  /** @internal */
  [observable](): this {
    return this;
  }

  /** The facts, for `for await`. Leaving the loop leaves the topic. Errors are as in `subscribe`. */
  [Symbol.asyncIterator](): AsyncIterableIterator<T> {
    return iterate((sink) => this.subscribe(sink));
  }
}
