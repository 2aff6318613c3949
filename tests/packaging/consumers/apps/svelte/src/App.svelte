<script lang="ts">
  import { setNexus } from 'nexus-bus/svelte';
  import { bus } from './bus';
  import Cart from './Cart.svelte';

  setNexus(bus);
  let open = $state(true);
</script>

<button onclick={() => (open = false)}>Close</button>
{#if open}<Cart />{/if}
