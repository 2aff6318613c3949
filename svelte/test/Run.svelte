<script lang="ts">
  import { untrack } from 'svelte';

  const { init }: { init: () => void } = $props();
  untrack(() => init());
</script>
