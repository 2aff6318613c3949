<script lang="ts">
  import {
    actionStore,
    eventStore,
    getNexus,
    onNexusEvent,
    onNexusRequest,
    requestStore,
  } from 'nexus-bus/svelte';

  const nexus = getNexus();
  let items: string[] = [];
  onNexusEvent('cart:*', (item) => void (items = [...items, item]));
  onNexusRequest('cart:count', () => items.length);
  onNexusRequest('order:place', ({ customer }) => `${items.length} for ${customer}`);
  const latest = eventStore('cart:add', 'none');
  const count = requestStore('cart:count', undefined, { refetchOn: ['cart:add'] });
  const order = actionStore('order:place');
</script>

<button on:click={() => nexus.emit('cart:add', 'tea')}>Add</button>
<button on:click={() => order.execute({ customer: 'Ada' })}>Order</button>
<output>heard {items.length}</output>
<output>latest {$latest}</output>
<output>count {$count.data?.toFixed()}</output>
<output>order {$order.data ?? $order.status}</output>
