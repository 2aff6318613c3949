import type {
  AnyBus,
  AnyNexus,
  Bus,
  EventKey,
  FeatureName,
  KeyWith,
  NameOf,
  Nexus,
  PayloadOf,
  Peer,
} from 'nexus-bus';
import { ensure } from '../base/check';
import { checkBus } from '../base/check-bus';
import { isText } from '../base/predicates';
import { requireFeature } from '../base/require-feature';
import { isTopic } from './is-topic';
import type { TopicOptions } from './listener';
import { Topic, type Attention } from './topic';

function checkBusAndName(bus: AnyBus, key: string): asserts bus is AnyNexus {
  checkBus(bus);
  ensure(isText(key), 'name', key, 'a non-empty string');
}

/**
 * A topic of the payloads of a name or pattern. It listens to the bus only while it has listeners,
 * and ends when the bus is destroyed.
 * @throws TypeError if given no name, or no bus with `pipes()` and `peers()`.
 */
export function topicOf<
  Events,
  Requests,
  Key extends string,
  Has extends FeatureName = FeatureName,
>(
  bus: Nexus<Events, Requests> | Bus<Events, Requests, Has | 'pipes' | 'peers'>,
  key: EventKey<Events, Key> & NoInfer<KeyWith<Has, Key>>,
  options?: TopicOptions,
): Topic<PayloadOf<Events, Key>>;
export function topicOf(bus: AnyBus, key: string, options?: TopicOptions): Topic<unknown> {
  checkBusAndName(bus, key);
  requireFeature(bus, 'pipe', 'pipes');
  requireFeature(bus, 'connect', 'peers');
  const topic = new Topic<unknown>(options);
  topic.hub.start = () => {
    // Unlike `on`, a pipe hears no requests. A peer is closed when its bus is destroyed.
    const unsubscribe = bus.pipe(key, (payload: unknown) => topic.hub.tell(payload));
    const peer: Peer = { close: () => topic.hub.dismiss() };
    const disconnect = bus.connect(peer);
    return () => {
      // Losing its last listener is not the end of the topic.
      peer.close = undefined;
      disconnect();
      unsubscribe();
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
  bus: Nexus<Events, Requests> | Bus<Events, Requests>,
  name: Name,
): Attention<T>;
export function tellBus(topic: Topic<unknown>, bus: AnyBus, name: string): Attention<unknown> {
  ensure(isTopic(topic), 'topic', topic, 'a topic');
  checkBusAndName(bus, name);
  ensure(!name.includes('*'), 'name', name, 'an exact name, with no * for a pattern');
  return topic.listen((fact) => bus.emit(name, fact));
}
