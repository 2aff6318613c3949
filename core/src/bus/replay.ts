import { dispatch } from './dispatch';
import { keptFor } from './history';
import { hear, receive } from './invoke';
import type { Kernel, Message, Subscriber } from './state';

/** Gives a new subscriber the history of its name or pattern. */
export function replay(kernel: Kernel, subscriber: Subscriber): void {
  const {
    intake,
    settings: { priority = 'critical' },
  } = subscriber;
  const all = keptFor(kernel, subscriber.key, kernel.config.greedyWildcards)
    .flatMap((kept) => (kept.memory ? kept.ring : []))
    .sort((a, b) => a.id! - b.id!);
  const messages = subscriber.oneOff ? all.slice(-1) : all;
  subscriber.replayed = new Set(all.map(({ event }) => event));

  if (priority !== 'critical') {
    for (const message of messages)
      dispatch(kernel, priority, () => receive(kernel, subscriber, message));
    return;
  }

  // What is emitted during the replay lines up behind it. Each keeps its depth, so that a listener
  // that feeds itself meets the limit here as it would anywhere else.
  const { nesting } = kernel;
  const backlog: [Message, number][] = [];
  messages.forEach((subscriber.intake = (message) => backlog.push([message, kernel.nesting])));
  for (const [message, itsNesting] of backlog) {
    kernel.nesting = itsNesting;
    if (intake) intake(message);
    else hear(kernel, subscriber, message);
  }
  kernel.nesting = nesting;
  subscriber.intake = intake;
}
