import type { AnyNexus, EventKey, NameOf, Nexus, PayloadOf, Subscription } from 'nexus-bus';
import { check } from '../base/check';
import { isTopic } from './is-topic';
import type { TopicOptions } from './listener';
import { Topic, type Attention } from './topic';

/** All topics of a bus share one trace, since each trace adds to the cost of every emit. */
const watches = /* @__PURE__ */ new WeakMap<
  AnyNexus,
  { reactions: Set<() => void>; trace: Subscription }
>();

function onDestroy(bus: AnyNexus, reaction: () => void): () => void {
  let watch = watches.get(bus);
  if (!watch) {
    const reactions = new Set<() => void>();
    const trace = bus.trace(({ type }) => type === 'destroy' && reactions.forEach((fn) => fn()));
    watches.set(bus, (watch = { reactions, trace }));
  }
  const { reactions, trace } = watch;
  reactions.add(reaction);
  return () => {
    reactions.delete(reaction);
    if (reactions.size) return;
    watches.delete(bus);
    trace();
  };
}

function checkEnds(bus: AnyNexus, key: string): void {
  check(typeof bus?.trace === 'function', 'The bus', 'a Nexus', bus);
  check(typeof key === 'string' && key, 'A name', 'a non-empty string', key);
}

/**
 * A topic of the payloads of a name or pattern. It listens to the bus only while it has listeners,
 * and ends when the bus is destroyed.
 * @throws TypeError if given no bus, or no name.
 */
export function topicOf<Events, Requests, Key extends string>(
  bus: Nexus<Events, Requests>,
  key: EventKey<Events, Key>,
  options?: TopicOptions,
): Topic<PayloadOf<Events, Key>>;
export function topicOf(bus: AnyNexus, key: string, options?: TopicOptions): Topic<unknown> {
  checkEnds(bus, key);
  const topic = new Topic<unknown>(options);
  const end = (): void => topic.hub.dismiss(true);
  topic.hub.start = () => {
    const unsubscribe = bus.on(key, (payload: unknown) => topic.hub.tell(payload));
    const unwatch = onDestroy(bus, end);
    // Only a bus that is destroyed already takes no listener.
    if (!bus.listenerCount(key)) end();
    return () => {
      unsubscribe();
      unwatch();
    };
  };
  return topic;
}

/**
 * Emits each fact of a topic under `name`, until the topic ends or the attention leaves.
 * @throws TypeError if given no topic, no bus, or no exact name.
 */
export function tellBus<Events, Requests, Name extends NameOf<Events>, T extends Events[Name]>(
  topic: Topic<T>,
  bus: Nexus<Events, Requests>,
  name: Name,
): Attention<T>;
export function tellBus(topic: Topic<unknown>, bus: AnyNexus, name: string): Attention<unknown> {
  check(isTopic(topic), 'What tells the bus', 'a topic', topic);
  checkEnds(bus, name);
  check(!name.includes('*'), 'This name', 'exact, with no * for a pattern', name);
  return topic.listen((fact) => bus.emit(name, fact));
}
