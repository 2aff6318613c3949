<script lang="ts">
  import { onNexusEvent, setNexus } from 'nexus-bus/svelte';
  import { untrack } from 'svelte';
  import type { ShopBus } from '../common/contract';
  import { shortName } from '../common/format';
  import { describe } from './describe';

  const MOST_ENTRIES = 40;

  const { bus }: { bus: ShopBus } = $props();
  setNexus(untrack(() => bus));

  let entries = $state.raw<{ id: number; name: string; text: string; replayed: boolean }[]>([]);
  let heard = 0;

  // One pattern hears every event, and `replay` first brings those from before the mount.
  onNexusEvent(
    '**',
    (message) => {
      const { name, replayed } = message;
      const text = describe(message);
      if (text)
        entries = [{ id: heard++, name, text, replayed }, ...entries].slice(0, MOST_ENTRIES);
    },
    { replay: true, detailed: true },
  );
</script>

{#if entries.length}
  <!-- svelte-ignore a11y_no_noninteractive_tabindex (a list that scrolls needs the keyboard) -->
  <ol aria-label="Events, newest first" tabindex="0">
    {#each entries as { id, name, text, replayed } (id)}
      <li>
        <code>{shortName(name)}</code>
        {#if replayed}<span class="replayed">replayed</span>{/if}
        <p>{text}</p>
      </li>
    {/each}
  </ol>
{:else}
  <div class="blank">
    <strong>All quiet</strong>
    What happens in the shop shows up here.
  </div>
{/if}

<style>
  ol {
    flex: 1 1 9rem;
    overflow-y: auto;
    contain: size;
    font-size: 0.8125rem;
  }
  li {
    position: relative;
    margin-left: 5px;
    padding: 0 0 12px 16px;
    border-left: 2px solid var(--line);
    animation: arrive 0.4s;
  }
  li:last-child {
    border-color: transparent;
  }
  li::before {
    position: absolute;
    top: 0;
    left: -6px;
    width: 10px;
    height: 10px;
    border: 2px solid var(--route);
    border-radius: 50%;
    background: var(--card);
    content: '';
  }
  code {
    position: relative;
    top: -4px;
    color: var(--route);
    font-weight: 700;
  }
  p {
    margin-top: -4px;
  }
  .replayed {
    float: right;
    margin-top: -2px;
    color: var(--muted);
    font-size: 0.6875rem;
  }
</style>
