<script lang="ts">
  import { setNexus } from 'nexus-bus/svelte';
  import { bus } from './bus';
  import Cart from './Cart.svelte';

  setNexus(bus);
  let open = true;
</script>

<button on:click={() => (open = false)}>Close</button>
{#if open}<Cart />{/if}
