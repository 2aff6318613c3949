<script lang="ts">
  import * as adapter from 'nexus-bus/svelte';
  import { untrack } from 'svelte';
  import { fromStore, toStore, type Readable } from 'svelte/store';
  import { toText, type Kit, type Props, type Scene } from '../../driver';
  import Child from './Child.svelte';

  const { scene, given }: { scene: Scene; given?: Props } = $props();
  const { bus, setup, onChildMount } = untrack(() => scene);
  const functions = adapter as unknown as Record<keyof typeof adapter, (...args: unknown[]) => any>;

  function getterOf<Value>(store: Readable<Value>) {
    const state = fromStore(store);
    return () => state.current;
  }
  function toHandle(store: any) {
    const get = getterOf<any>(store);
    const state = () => {
      const { execute, abort, ...fields } = get();
      return fields;
    };
    return { state, execute: store.execute, abort: store.abort };
  }

  const kit: Kit = {
    listen: functions.onNexusEvent,
    answer: functions.onNexusRequest,
    value: (...args) => getterOf(functions.eventStore(...args)),
    query: (...args) => toHandle(functions.requestStore(...args)),
    action: (...args) => toHandle(functions.actionStore(...args)),
    stream: (...args) => toHandle(functions.streamStore(...args)),
    produce: functions.onNexusStream,
    topic: (topic) => getterOf(topic as Readable<unknown>),
    bus: adapter.getNexus,
    fromProps: (select) => toStore(() => select(given)),
    read: (source) => getterOf(source as Readable<unknown>),
    state(initial) {
      let state = $state.raw(initial);
      return { get: () => state, set: (value) => (state = value) };
    },
    effect(fn) {
      $effect(fn);
    },
    derived(fn) {
      const value = $derived.by(fn);
      return () => value;
    },
  };

  if (bus) adapter.setNexus(bus);
  const render = setup(kit);
</script>

<output>{toText(render)}</output>
<Child mounted={onChildMount} />
