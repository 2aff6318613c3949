import type { QueryMachine, QueryControls } from 'nexus-bus';
import { useEffect, useState, useSyncExternalStore } from 'react';
import { useLatest } from './use-latest';

/** Ties the query of a request or a stream to the component, and gives its state for this render. */
export function useQuery<Target, State, Result>(
  create: (getTarget: () => Target) => QueryMachine<Target, State, Result>,
  target: NoInfer<Target>,
): State & QueryControls<Result> {
  const getTarget = useLatest(target);
  const [query] = useState(() => create(getTarget));

  // This only triggers renders. What they show comes from `preview`.
  useSyncExternalStore(query.subscribe, query.getState, query.getState);
  useEffect(() => query.update());
  useEffect(() => query.stop, [query]);

  // A render with a new payload is `'loading'` already, before its effect sends the request.
  return { ...query.preview(target), execute: query.execute, abort: query.abort };
}
