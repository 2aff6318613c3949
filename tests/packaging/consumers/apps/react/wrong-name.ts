import { useNexusEvent } from 'nexus-bus/react';

export function useWrongName() {
  useNexusEvent('cart:ad', () => {});
}
