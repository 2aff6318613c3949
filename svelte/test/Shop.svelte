<script lang="ts">
  import type { Nexus } from 'nexus-bus';
  import { actionStore, eventStore, requestStore, setNexus } from 'nexus-bus/svelte';
  import type { Topic } from 'nexus-bus/topics';
  import { untrack } from 'svelte';
  import { toStore } from 'svelte/store';

  const { bus, topic }: { bus: Nexus; topic: Topic<string> } = $props();
  const provided = setNexus(untrack(() => bus));

  const cart = $state({ items: [{ sku: 'tea' }] });
  const user = eventStore('user', 'nobody');
  const greeting = $derived(`Hello, ${$user}`);
  const quote = requestStore(
    'echo',
    toStore(() => $state.snapshot(cart)),
  );
  const order = actionStore('echo');
</script>

<h1>{greeting}</h1>
<p data-testid="topic">{$topic}</p>
<p data-testid="quote">{$quote.data?.items.length}</p>
<p data-testid="order">{$order.data?.items[0].sku}</p>
<button onclick={() => cart.items.push({ sku: 'jam' })}>Add</button>
<button onclick={() => $order.execute(cart)}>Order</button>
<button onclick={() => provided.emit('saved', cart)}>Save</button>
