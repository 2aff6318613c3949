<script lang="ts">
  import { resolve } from '$app/paths';
  import {
    eventStore,
    getNexus,
    onNexusEvent,
    onNexusRequest,
    requestStore,
  } from 'nexus-bus/svelte';
  import { untrack } from 'svelte';
  import { announce } from '../../bus';

  const { data } = $props();
  const { user, initialCount } = untrack(() => data);

  const bus = getNexus();
  const seen = announce(bus, user);
  const count = eventStore('cart:counted', initialCount);
  const owner = requestStore('cart:owner');
  const news: string[] = $state([]);
  onNexusEvent('news:posted', (text) => void news.push(text));
  onNexusRequest('page:title', () => 'Cart');
</script>

<main>
  <output>seen {seen}</output>
  <output>count {$count}</output>
  <output>owner {$owner.data ?? $owner.status}</output>
  <output>news {news.length}</output>
  <button onclick={() => bus.emit('cart:counted', $count + 1)}>Add</button>
  <a href={resolve('/about')}>About</a>
</main>
