import * as React from 'react';
import { useEffect, useInsertionEffect, useRef } from 'react';

/**
 * Whether React cleans up the insertion effects of a component that is removed while it is hidden.
 * React 19.2 brought both that and `Activity`. The version can't tell: its prereleases may lack both.
 */
function cleansUpHiddenComponents(): boolean {
  return 'Activity' in React;
}

/**
 * Keeps something connected from commit to unmount, and reconnects when `connect` changes. `connect`
 * must not set state.
 *
 * It uses an insertion effect, because that runs before the effects of children, which may emit, and
 * neither StrictMode nor Suspense undoes it.
 */
export function useConnection(connect: () => () => void): void {
  const close = useRef<() => void>(undefined);
  const isMounted = useRef(false);

  function disconnect(): void {
    close.current?.();
    close.current = undefined;
  }

  useInsertionEffect(() => {
    close.current = connect();
    return disconnect;
  }, [connect]);

  // Where React may skip the cleanup above, it still runs that of a passive effect.
  useEffect(() => {
    if (cleansUpHiddenComponents()) return;
    isMounted.current = true;
    // The experimental `unstable_Activity` cleans up when it hides, and comes back here when it shows.
    close.current ??= connect();
    return () => {
      isMounted.current = false;
      // StrictMode cleans up too, but has run the effect again by the next microtask.
      void Promise.resolve().then(() => {
        if (!isMounted.current) disconnect();
      });
    };
  }, [connect]);
}
