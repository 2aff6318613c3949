import type { Topic } from 'nexus-bus/topics';
import { useMemo, useSyncExternalStore } from 'react';
import { useConnection } from './use-connection';

interface FactStore {
  connect(): () => void;
  subscribe(onChange: () => void): () => void;
  get(): unknown;
  getOnServer(): unknown;
}

function createFactStore(topic: Topic<unknown>, initial: unknown): FactStore {
  const firstFact = 'value' in topic ? topic.value : initial;
  let fact = firstFact;
  let notify: (() => void) | undefined;
  return {
    connect() {
      const attention = topic.listen((next) => {
        fact = next;
        notify?.();
      });
      return () => attention.leave();
    },
    subscribe(onChange) {
      notify = onChange;
      return () => {
        notify = undefined;
      };
    },
    get: () => fact,
    getOnServer: () => (initial === undefined ? firstFact : initial),
  };
}

/** The latest fact of a topic. Until there is one, the topic's own `value` or else `initial`. */
export function useTopic<Fact>(topic: Topic<Fact> & { readonly value: Fact }): Fact;
export function useTopic<Fact>(topic: Topic<Fact>, initial: NoInfer<Fact>): Fact;
export function useTopic<Fact, Initial = undefined>(
  topic: Topic<Fact>,
  initial?: Initial,
): Fact | Initial;
export function useTopic(topic: Topic<unknown>, initial?: unknown): unknown {
  // eslint-disable-next-line react-hooks/exhaustive-deps -- as in `useState`, the first `initial` counts
  const store = useMemo(() => createFactStore(topic, initial), [topic]);
  useConnection(store.connect);
  return useSyncExternalStore(store.subscribe, store.get, store.getOnServer);
}
