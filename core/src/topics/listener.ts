/* eslint-disable @typescript-eslint/no-explicit-any -- anything can be thrown */

/** Reacts to the end of a topic. */
export type Reaction = () => unknown;

/** Reacts to a fact or to an error. It may be async. */
export type EventReaction<T> = (value: T) => unknown;

/** The three reactions as one object. They are called as its methods. */
export interface Listener<T> {
  onFact: EventReaction<T>;
  onError?: EventReaction<any> | undefined;
  onEnd?: Reaction | undefined;
  /**
   * Gets an error that ends the topic, in place of both `onError` and `onEnd`.
   * @internal
   */
  onFailure?: EventReaction<any> | undefined;
}

/** What `subscribe` takes in place of a function, as RxJS and Angular pass it. */
export interface TopicObserver<T> {
  next?: (fact: T) => void;
  /** Gets only an error that ends the topic. `complete` does not follow it. */
  error?: (error: any) => void;
  complete?: () => void;
}

export interface TopicOptions {
  /** Gets what a listener throws, and an alert that nobody receives. Default: `console.error`. */
  onError?: (error: any) => unknown;
}
