<script lang="ts">
  import { onMount } from 'svelte';

  const { mounted }: { mounted?: () => void } = $props();
  onMount(() => void mounted?.());
</script>
