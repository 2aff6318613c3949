import { ensure } from '../base/check';
import { isCount } from '../base/predicates';
import type { TopicOptions } from './listener';
import { Topic } from './topic';

/** A topic that can be told. It keeps nothing. After its end, all five methods do nothing. */
export class CasualTopic<T> extends Topic<T> {
  /** Gives a fact to all listeners: at once or, from inside a listener, after the current one. */
  tell(fact: T): void {
    this.hub.tell(fact);
  }

  /** Gives an error to all listeners, or to `onError` if none takes errors. The topic goes on. */
  alert(error: unknown): void {
    this.hub.alert(error);
  }

  /** Tells, then ends. */
  tellAtLast(fact: T): void {
    this.hub.tell(fact, true);
  }

  /** Alerts, then ends. This is the one error that reaches `subscribe` and `for await`. */
  alertAtLast(error: unknown): void {
    this.hub.alert(error, true);
  }

  /** Ends the topic, and lets go of its listeners. */
  dismiss(): void {
    this.hub.dismiss();
  }
}

/** A topic that replays every fact to a new listener. */
export class LongTopic<T> extends CasualTopic<T> {
  constructor(options?: TopicOptions) {
    super(options);
    this.hub.keep(Infinity);
  }
}

/** A topic that replays its last `limit` facts to a new listener. */
export class LimitedTopic<T> extends LongTopic<T> {
  /** @throws TypeError unless `limit` is a whole number from 0 up, or `Infinity`. */
  constructor(limit: number, options?: TopicOptions) {
    super(options);
    ensure(isCount(limit), 'limit', limit, 'a whole number from 0 up');
    this.hub.keep(limit);
  }
}

/** A topic that gives its last fact to a new listener. */
export class SimpleTopic<T> extends LimitedTopic<T> {
  constructor(options?: TopicOptions) {
    super(1, options);
  }
}

/** A topic that always has a current fact, and gives it to a new listener. */
export class InitialTopic<T> extends LimitedTopic<T> {
  constructor(fact: T, options?: TopicOptions) {
    super(1, options);
    this.tell(fact);
  }

  /** The current fact. Inside a listener, that is the one being delivered. */
  get value(): T {
    return this.hub.newest as T;
  }
}
