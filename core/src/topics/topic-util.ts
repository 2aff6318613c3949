import { ensure } from '../base/check';
import { isThenable } from '../base/guard';
import { isTopic } from './is-topic';
import type { TopicOptions } from './listener';
import { Topic, type Attention } from './topic';

/** A topic that ended without a fact has `undefined` in its place. */
type LastFacts<Topics> = {
  -readonly [At in keyof Topics]: Topics[At] extends Topic<infer T> ? T | undefined : never;
};

/** A topic with one outcome, which late listeners get too. */
function createOutcome<T>(options?: TopicOptions): Topic<T> {
  const topic = new Topic<T>(options);
  topic.hub.keep(1);
  topic.hub.keepsError = true;
  return topic;
}

/** Makes topics of promises, and of other topics. */
export const TopicUtil = {
  /**
   * Tells the value, or alerts the rejection, and ends. Late listeners get the same.
   * @throws TypeError if given no promise.
   */
  trust<T>(promise: PromiseLike<T>, options?: TopicOptions): Topic<T> {
    ensure(isThenable(promise), 'promise', promise, 'a promise');
    const outcome = createOutcome<T>(options);
    Promise.resolve(promise).then(
      (value) => outcome.hub.tell(value, true),
      (error) => outcome.hub.alert(error, true),
    );
    return outcome;
  },

  /**
   * When all have been dismissed, tells their last facts in the order given, and ends. It passes
   * alerts on, and one that ends a topic ends the meeting. Late listeners get the same outcome.
   * @throws TypeError unless given an array of topics.
   */
  meeting<const Topics extends readonly Topic<unknown>[]>(
    topics: Topics,
    options?: TopicOptions,
  ): Topic<LastFacts<Topics>> {
    ensure(Array.isArray(topics), 'meeting', topics, 'an array of topics');
    topics.forEach((topic, at) =>
      ensure(isTopic(topic), `member ${at} of a meeting`, topic, 'a topic'),
    );
    const outcome = createOutcome<unknown>(options);
    const facts = topics.map((): unknown => undefined);
    const attentions: Attention<unknown>[] = [];
    let open = topics.length;
    let failed = false;

    if (open === 0) outcome.hub.tell(facts, true);
    for (const [at, topic] of topics.entries()) {
      if (failed) break;
      const attention = topic.listen({
        onFact(fact) {
          facts[at] = fact;
        },
        onError: (error) => outcome.hub.alert(error),
        onEnd() {
          open--;
          if (open === 0) outcome.hub.tell(facts, true);
        },
        onFailure(error) {
          failed = true;
          for (const other of attentions) other.leave();
          outcome.hub.alert(error, true);
        },
      });
      attentions.push(attention);
    }
    return outcome as Topic<LastFacts<Topics>>;
  },
};
