<script lang="ts">
  import type { BusMessage } from 'nexus-bus';
  import { onNexusEvent, setNexus } from 'nexus-bus/svelte';
  import { untrack } from 'svelte';
  import type { ShopBus, ShopEvents } from '../common/contract';
  import { describe } from './describe';

  const { bus }: { bus: ShopBus } = $props();
  setNexus(untrack(() => bus));

  let messages = $state.raw<BusMessage<ShopEvents>[]>([]);

  function showInFeed(message: BusMessage<ShopEvents>): void {
    if (describe(message)) messages = [message, ...messages].slice(0, 40);
  }

  // One pattern hears every event, and `replay` first brings those from before the mount.
  onNexusEvent('**', showInFeed, { replay: true, detailed: true });
</script>

{#if messages.length}
  <!-- svelte-ignore a11y_no_noninteractive_tabindex (a list that scrolls needs the keyboard) -->
  <ol aria-label="Events, newest first" tabindex="0">
    {#each messages as message (message)}
      <li>
        <code>{message.name}</code>
        {#if message.replayed}<small>replayed</small>{/if}
        <p>{describe(message)}</p>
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
    margin-left: 5px;
    padding: 0 0 8px 16px;
    border-left: 2px solid var(--line);
    animation: arrive 0.4s;
  }
  li::before {
    float: left;
    margin: 4px 0 0 -22px;
    padding: 3px;
    border: 2px solid var(--route);
    border-radius: 50%;
    background: var(--card);
    content: '';
  }
  code {
    color: var(--route);
    font-weight: 700;
  }
  small {
    float: right;
  }
</style>
