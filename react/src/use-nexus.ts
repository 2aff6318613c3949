import { isNexus, type AnyBus, type AnyNexus, type RegisteredBus } from 'nexus-bus';
import { useContext } from 'react';
import { NexusContext } from './nexus-provider';

/**
 * The bus of the nearest `<NexusProvider>`.
 * @throws Error if there is none.
 */
export function useNexus(): RegisteredBus {
  const [bus] = useBusArgs<[]>([]);
  return bus as AnyBus as RegisteredBus;
}

/** A hook's arguments with a bus in front: the one it was given, or else the provided one. */
export function useBusArgs<Rest extends unknown[]>(args: unknown[]): [AnyNexus, ...Rest] {
  const provided = useContext(NexusContext);
  if (isNexus(args[0])) return args as [AnyNexus, ...Rest];
  if (isNexus(provided)) return [provided, ...(args as Rest)];
  throw new Error(
    '[Nexus] No bus: render inside <NexusProvider bus={bus}>, or pass a bus as the first argument',
  );
}
