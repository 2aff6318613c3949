import { useNexus, useNexusEvent, useNexusHandler } from 'nexus-bus/vue';
import { computed, onMounted, shallowRef, type ComputedRef } from 'vue';
import type { Item, Ledger } from '../common/contract';
import { itemsOf, knowsMore, merge } from './ledger';

// Outside the component, as a store would be: an unmount ends the listening, not the cart.
const ledger = shallowRef<Ledger>({});
const items = computed(() => itemsOf(ledger.value));

function note(changes: Ledger): void {
  ledger.value = merge(ledger.value, changes);
}

function strike(gone: Item[]): void {
  note(Object.fromEntries(gone.map(({ id }) => [id, null])));
}

/** Keeps the cart for as long as the calling component is mounted. */
export function useCart(): ComputedRef<Item[]> {
  const bus = useNexus();

  // `replay` brings in what happened while the cart was unmounted.
  useNexusEvent('cart:add', ({ id, sku }) => note({ [id]: sku }), { replay: true });
  useNexusEvent('cart:remove', (item) => strike([item]), { replay: true });
  useNexusEvent('order:placed', (order) => strike(order.items), { replay: true });

  useNexusHandler('cart:get', () => items.value);

  // Open tabs hear the events above. A tab that opens later has missed them, so each cart says what
  // it knows when it mounts, and any cart that knows more answers.
  onMounted(() => bus.emit('tab:sync', ledger.value));
  useNexusEvent('tab:sync', (theirs) => {
    note(theirs);
    if (knowsMore(ledger.value, theirs)) bus.emit('tab:sync', ledger.value);
  });

  return items;
}
