<script>
  import {
    actionStore,
    eventStore,
    onNexusEvent,
    onNexusRequest,
    requestStore,
    setNexus,
  } from 'nexus-bus/svelte';
  import { untrack } from 'svelte';

  const props = $props();
  const { bus, id } = untrack(() => ({ ...props }));
  setNexus(bus);

  let heard = $state(0);
  onNexusEvent('cart:*', () => heard++);
  onNexusRequest(`greet:${id}`, (caller) => `${id} greets ${caller}`);
  const latest = eventStore('cart:add', 'none');
  const count = requestStore('count', undefined, { refetchOn: ['cart:*'] });
  const order = actionStore('order');
</script>

<button onclick={() => order.execute(id)}>
  {heard}
  {$latest}
  {$count.data}
  {$order.data ?? $order.status}
</button>
