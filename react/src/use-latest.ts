import { useInsertionEffect, useRef, useState } from 'react';

/**
 * A stable function that gives the value of the last committed render, already in that render's
 * layout effects. (`useEffectEvent` is missing from React 18, and goes stale in `memo` on 19.2.)
 */
export function useLatest<Value>(value: Value): () => Value {
  const ref = useRef(value);
  useInsertionEffect(() => {
    ref.current = value;
  });
  const [getLatest] = useState(() => () => ref.current);
  return getLatest;
}
