import { useEffect, useInsertionEffect, useRef, version } from 'react';

/**
 * Keeps something connected from commit to unmount, and anew when `connect` changes. `connect` must
 * not set state, and what it returns must be safe to call twice.
 *
 * Only an insertion effect will do. It runs before the effects of children, which may emit, and
 * neither StrictMode nor Suspense undoes it.
 */
export function useConnection(connect: () => () => void): void {
  const disconnect = useRef<() => void>(undefined);
  const mounted = useRef(false);

  useInsertionEffect(() => (disconnect.current = connect()), [connect]);

  // Before 19.2, React skips that cleanup if it removes a component that Suspense is hiding. It does
  // run this one. So does StrictMode, but that has mounted the effect again by the next microtask.
  useEffect(() => {
    if (!/^(18|19\.[01])\./.test(version)) return;
    mounted.current = true;
    return () => {
      mounted.current = false;
      void Promise.resolve().then(() => mounted.current || disconnect.current?.());
    };
  }, []);
}
