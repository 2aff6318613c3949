import { dispatch } from './dispatch';
import { keptFor } from './history';
import { hear, receive } from './invoke';
import type { Kernel, Message, Subscriber } from './state';

/** Gives a new subscriber the history of its name or pattern, if it asked for that. */
export function replay(kernel: Kernel, subscriber: Subscriber): void {
  const { channel, priority = 'critical', intake } = subscriber;
  if (!channel || !subscriber.options?.replay) return;

  const all = keptFor(kernel, channel.key, kernel.config.greedyWildcards)
    .flatMap(([, kept]) => (kept.memory ? kept.ring : []))
    .sort((a, b) => a.id - b.id);
  subscriber.replayed = new Set(all.map(({ name }) => name));
  const messages = subscriber.once ? all.slice(-1) : all;

  if (priority !== 'critical') {
    for (const message of messages) {
      dispatch(kernel, priority, () => receive(kernel, subscriber, message));
    }
    return;
  }

  // What is emitted during the replay lines up behind it. Each keeps its depth, so that a listener
  // that feeds itself meets the limit here as it would anywhere else.
  const { depth } = kernel;
  const backlog = messages.map((message): [Message, number] => [message, depth]);
  subscriber.intake = (message) => backlog.push([message, kernel.depth]);
  for (const [message, itsDepth] of backlog) {
    if (!subscriber.channel) break;
    kernel.depth = itsDepth;
    if (intake) intake(message);
    else hear(kernel, subscriber, message);
  }
  kernel.depth = depth;
  subscriber.intake = subscriber.channel && intake;
}
