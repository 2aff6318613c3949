import { onEnd, type Scope } from '../../base/scope';
import type { Kernel } from '../../kernel/kernel';
import type { Subscriber } from '../../kernel/subscribers';
import type { Peer } from '../../types/peer';
import { stateOf } from '../state-of';
import { addStep, Stage } from '../steps';

type Watcher = (subscriber: Subscriber) => void;

function createWatchers(kernel: Kernel): Set<Watcher> {
  const watchers = new Set<Watcher>();
  addStep(kernel, 'subscribe', Stage.Watching, (subscriber, next) => {
    for (const watcher of watchers) watcher(subscriber);
    next(subscriber);
  });
  return watchers;
}

/** Tells a peer of all that listens to events, now and until `scope` ends. */
export function watchSubscribers(kernel: Kernel, peer: Peer, scope: Scope): void {
  const watchers = stateOf(kernel, createWatchers);
  const watcher: Watcher = (subscriber) => {
    const release = subscriber.kind !== 'handler' && peer.listened!(subscriber.key);
    if (release) onEnd(subscriber, release);
  };
  for (const channel of kernel.channels.values()) channel.forEach(watcher);
  watchers.add(watcher);
  onEnd(scope, () => watchers.delete(watcher));
}
