import { ensure } from '../base/check';
import { isFunction } from '../base/predicates';
import type { Cancel } from '../base/timers';
import type { Hub } from './hub';
import { isTopic } from './is-topic';
import type { TopicOptions } from './listener';
import { Topic } from './topic';

/** Feeds `hub` with the transformed facts of `source`. Returns how to stop. */
function feed<From, To>(
  hub: Hub<To>,
  source: Topic<From>,
  transform: (fact: From) => Topic<To> | To,
): Cancel {
  /** How to leave the source, and each inner topic that has not ended. */
  const leaves = new Set<Cancel>();
  let open = 0;
  let stopped = false;

  function follow<T>(topic: Topic<T>, onFact: (fact: T) => void): void {
    // Kept facts and the end may come before there is a way to leave.
    let leave: Cancel | undefined = undefined;
    let ended = false;

    function countEnd(): void {
      ended = true;
      open--;
      if (leave) leaves.delete(leave);
    }

    open++;
    leave = topic.hub.listen({
      onFact(fact) {
        if (!stopped) onFact(fact);
      },
      onError: (error) => hub.alert(error),
      onFailure(error) {
        countEnd();
        hub.alert(error, open === 0);
      },
      onEnd() {
        countEnd();
        if (open === 0 && !stopped) hub.dismiss();
      },
    });
    if (stopped || ended) leave();
    else leaves.add(leave);
  }

  follow(source, (fact) => {
    try {
      const result = transform(fact);
      if (isTopic(result)) follow(result, (inner) => hub.tell(inner));
      else hub.tell(result);
    } catch (error) {
      hub.alert(error);
    }
  });

  return () => {
    stopped = true;
    for (const leave of leaves) leave();
  };
}

/**
 * A topic of transformed facts; where `transform` returns a topic, of that topic's facts. It listens
 * to its source only while it has listeners, keeps as many facts for a new listener as the source does,
 * and ends when the source and all inner topics have. What `transform` throws is alerted.
 */
export class TopicChain<From, To = From> extends Topic<To> {
  /** @throws TypeError if `source` is no topic, or `transform` no function. */
  constructor(
    source: Topic<From>,
    transform: (fact: From) => Topic<To> | To,
    options?: TopicOptions,
  );
  /* eslint-disable @typescript-eslint/no-explicit-any -- the one type argument does not say */
  /** `new TopicChain<T>(…)` is a chain of `T`, whatever the facts of its source. */
  constructor(
    source: [From, To] extends [To, From] ? Topic<any> : never,
    transform: (fact: any) => Topic<To> | To,
    options?: TopicOptions,
  );
  /* eslint-enable @typescript-eslint/no-explicit-any */
  constructor(
    source: Topic<From>,
    transform: (fact: From) => Topic<To> | To,
    options?: TopicOptions,
  ) {
    super(options);
    ensure(isTopic(source), 'source', source, 'a topic');
    ensure(isFunction(transform), 'transform', transform, 'a function');
    const { hub } = this;
    hub.keep(source.hub.limit);
    hub.keepsError = source.hub.keepsError;
    hub.start = () => feed(hub, source, transform);
  }
}
