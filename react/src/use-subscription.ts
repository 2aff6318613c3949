import { createBinding, type BindingTarget, type SubscribeOptions } from 'nexus-bus';
import { useEffect, useLayoutEffect, useMemo } from 'react';
import { useConnection } from './use-connection';
import { useLatest } from './use-latest';
import { useBusArgs } from './use-nexus';

type Callback = (...args: unknown[]) => unknown;
type Target = Omit<BindingTarget, 'wrap'>;

interface Listening {
  connect(): () => void;
  /** Makes the calls that have had to wait. */
  release(): void;
}

// React 18 warns of a layout effect on the server.
const useCommitEffect = typeof document === 'undefined' ? useEffect : useLayoutEffect;

/**
 * A replay comes while we subscribe, when state may not be set. So it waits for `release`, and the
 * bus gets a promise of its outcome, which keeps retries and `onError` working.
 */
function createListening(key: string, getTarget: () => Target): Listening {
  const backlog: (() => void)[] = [];
  let holding = false;

  function release(): void {
    while (backlog.length) backlog.shift()!();
    holding = false;
  }

  function connect(): () => void {
    const target = getTarget();
    const { signal } = Object(target.options) as SubscribeOptions;
    let stopped = false;

    const call: Callback = (...args) => (getTarget().callback as Callback)(...args);
    const callLate = async (args: unknown[]): Promise<unknown> =>
      stopped || signal?.aborted ? undefined : call(...args);
    const callInTurn: Callback = (...args) =>
      holding
        ? new Promise((resolve) => backlog.push(() => resolve(callLate(args))))
        : call(...args);
    const newestOption =
      (first: Callback, option: string): Callback =>
      (...args) => {
        const newest: unknown = Object(getTarget().options)[option];
        return (typeof newest === 'function' ? newest : first)(...args);
      };

    const binding = createBinding({
      ...target,
      wrap: (first, option) => (option ? newestOption(first, option) : callInTurn),
    });
    holding = true;
    binding.moveTo(key);
    holding = backlog.length > 0;
    // Inside a hidden <Activity> no layout effect comes.
    if (holding) void Promise.resolve().then(release);

    return () => {
      stopped = true;
      binding.stop();
    };
  }

  return { connect, release };
}

/** Ties a listener or a handler to the component. The newest render's callbacks are called. */
export function useSubscription(method: 'on' | 'handle', args: unknown[]): void {
  const [bus, key, callback, options] = useBusArgs<[string, unknown, Target['options']]>(args);
  const getTarget = useLatest({ bus, method, callback, options });
  // eslint-disable-next-line react-hooks/exhaustive-deps -- a new bus subscribes anew
  const listening = useMemo(() => createListening(key, getTarget), [bus, key, getTarget]);

  useConnection(listening.connect);
  useCommitEffect(() => listening.release(), [listening]);
}
