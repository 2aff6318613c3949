import { isNexus, type AnyNexus, type RegisteredBus } from 'nexus-bus';
import { useContext } from 'react';
import { NexusContext } from './nexus-provider';

/**
 * The bus of the nearest `<NexusProvider>`.
 * @throws Error if there is none.
 */
export function useNexus(): RegisteredBus {
  return useBusArgs<[]>([])[0];
}

/** A hook's arguments with a bus in front: the one it was given, or else the provided one. */
export function useBusArgs<Rest extends unknown[]>(args: unknown[]): [AnyNexus, ...Rest] {
  const provided = useContext(NexusContext);
  const all = isNexus(args[0]) ? args : [provided, ...args];
  if (isNexus(all[0])) return all as [AnyNexus, ...Rest];
  throw new Error(
    '[Nexus] No bus: render inside <NexusProvider bus={bus}>, or pass a bus as the first argument',
  );
}
