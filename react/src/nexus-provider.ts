import type { AnyBus, AnyNexus } from 'nexus-bus';
import { createContext, createElement, type ReactElement, type ReactNode } from 'react';

export const NexusContext = /* @__PURE__ */ createContext<AnyBus | undefined>(undefined);

/** The props of `<NexusProvider>`. */
export interface NexusProviderProps<Bus = AnyNexus> {
  bus: Bus;
  children?: ReactNode;
}

/** Gives a bus to the hooks below it. It never destroys the bus. */
export function NexusProvider({ bus, children }: NexusProviderProps<AnyBus>): ReactElement {
  return createElement(NexusContext.Provider, { value: bus }, children);
}
