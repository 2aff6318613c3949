import type { AnyNexus } from 'nexus-bus';
import { createContext, createElement, type ReactElement, type ReactNode } from 'react';

export const NexusContext = /* @__PURE__ */ createContext<AnyNexus | undefined>(undefined);

/** The props of `<NexusProvider>`. */
export interface NexusProviderProps {
  bus: AnyNexus;
  children?: ReactNode;
}

/** Gives a bus to the hooks below it. It never destroys the bus. */
export function NexusProvider({ bus, children }: NexusProviderProps): ReactElement {
  return createElement(NexusContext.Provider, { value: bus }, children);
}
