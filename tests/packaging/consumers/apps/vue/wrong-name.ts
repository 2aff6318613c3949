import { useNexusEvent } from 'nexus-bus/vue';

export function useWrongName() {
  useNexusEvent('cart:ad', () => {});
}
