<script lang="ts">
  import type { Nexus } from 'nexus-bus';
  import { eventStore, onNexusEvent } from 'nexus-bus/svelte';

  // Without runes on purpose: this is how a Svelte 4 component is written.
  export let bus: Nexus;
  export let name: string;

  let pings = 0;
  onNexusEvent(bus, 'ping', () => pings++);
  $: value = eventStore(bus, name, 'none');
</script>

{pings}:{$value}
