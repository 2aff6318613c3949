import { ensure } from '../base/check';
import { isFunction } from '../base/predicates';
import { isTopic } from './is-topic';
import type { TopicOptions } from './listener';
import { Topic } from './topic';

/**
 * A topic of transformed facts; where `transform` returns a topic, of that topic's facts. It listens
 * to its source only while it has listeners, keeps as many facts for a newcomer as the source does,
 * and ends when the source and all inner topics have. What `transform` throws is alerted.
 */
export class TopicChain<From, To> extends Topic<To> {
  /** @throws TypeError if `source` is no topic, or `transform` no function. */
  constructor(
    source: Topic<From>,
    transform: (fact: From) => Topic<To> | To,
    options?: TopicOptions,
  ) {
    super(options);
    ensure(isTopic(source), 'source', source, 'a topic');
    ensure(isFunction(transform), 'transform', transform, 'a function');
    const { hub } = this;
    hub.limit = source.hub.limit;
    hub.keepsError = source.hub.keepsError;
    hub.start = () => {
      const leaves = new Set<() => void>();
      let open = 0;
      let stopped = false;

      function follow<T>(topic: Topic<T>, onFact: (fact: T) => void): void {
        let leave: (() => void) | undefined = undefined;
        let ended = false;
        const wasLast = (): boolean => {
          ended = true;
          leaves.delete(leave!);
          return !--open;
        };
        open++;
        // The chain can be stopped during a recapitulation, before there is a way to leave.
        leave = topic.hub.listen({
          onFact: (fact) => stopped || onFact(fact),
          onError: hub.alert,
          onFailure: (error) => hub.alert(error, wasLast()),
          onEnd: () => stopped || (wasLast() && hub.dismiss(true)),
        });
        if (stopped || ended) leave();
        else leaves.add(leave);
      }

      follow(source, (fact) => {
        try {
          const result = transform(fact);
          if (isTopic(result)) follow(result, hub.tell);
          else hub.tell(result);
        } catch (error) {
          hub.alert(error);
        }
      });
      return () => {
        stopped = true;
        for (const leave of leaves) leave();
      };
    };
  }
}
