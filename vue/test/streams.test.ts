import { cleanup, render } from '@testing-library/vue';
import { Nexus, NexusErrorCode } from 'nexus-bus';
import { useNexusStream, useNexusStreamHandler } from 'nexus-bus/vue';
import { afterEach, beforeEach, describe, expect, it, vi } from 'vitest';
import {
  defineComponent,
  effectScope,
  h,
  isReactive,
  KeepAlive,
  nextTick,
  reactive,
  ref,
  Suspense,
} from 'vue';
import { busesAcrossLink } from '../../tests/conformance/cloning';
import { heldProducer, holdStreams, isCutOff } from '../../tests/conformance/suite/held-streams';

let bus: Nexus;
beforeEach(() => void (bus = new Nexus({ requestTimeout: Infinity })));
afterEach(() => {
  cleanup();
  bus.destroy();
});

it('follows a reactive payload across a port, and leaves the chunks as they are', async () => {
  const { near, far } = busesAcrossLink();
  far.handleStream('tags', ({ tags }) => tags);
  const payload = reactive({ tags: [{ id: 1 }] });
  const scope = effectScope();
  const { data } = scope.run(() => useNexusStream(near, 'tags', payload))!;
  await expect.poll(() => data.value).toEqual([{ id: 1 }]);
  payload.tags.push({ id: 2 });
  await expect.poll(() => data.value).toEqual([{ id: 1 }, { id: 2 }]);
  expect([data.value, data.value[0]].map(isReactive)).toEqual([false, false]);
  scope.stop();
});

it('ends the stream of a component that Suspense drops before it has mounted', async () => {
  // Vue announces that Suspense is experimental.
  vi.spyOn(console, 'info').mockImplementation(() => {});
  const held = holdStreams(bus, 'words');
  const Slow = defineComponent({
    async setup() {
      useNexusStream(bus, 'words');
      await new Promise(() => {});
    },
  });
  const { unmount } = render(() => h(Suspense, () => h(Slow)));
  await expect.poll(() => held.length).toBe(1);
  unmount();
  await expect.poll(() => held.map(isCutOff)).toEqual([true]);
});

describe('KeepAlive', () => {
  function keepAlive(setup: () => () => unknown) {
    const Page = defineComponent(setup);
    const isActive = ref(true);
    const { container } = render(() => h(KeepAlive, () => (isActive.value ? h(Page) : h('hr'))));
    function setActive(active: boolean) {
      isActive.value = active;
      return nextTick();
    }
    return { setActive, text: () => container.textContent };
  }

  it('leaves an inactive page reading, until it is unmounted', async () => {
    const held = holdStreams(bus, 'words');
    const { setActive, text } = keepAlive(() => {
      const { data } = useNexusStream(bus, 'words');
      return () => data.value.join('');
    });
    await expect.poll(() => held.length).toBe(1);
    await setActive(false);
    held[0]!.send('a', 'b');
    await bus.settled();
    await setActive(true);
    await expect.poll(text).toBe('ab');
    await setActive(false);
    cleanup();
    await expect.poll(() => held.map(isCutOff)).toEqual([true]);
  });

  async function deactivateProducer(options: object) {
    const { streams, produce } = heldProducer();
    const { setActive } = keepAlive(() => {
      useNexusStreamHandler(bus, 'words', produce, options);
      return () => null;
    });
    const words = bus.stream('words');
    await expect.poll(() => streams.length).toBe(1);
    await setActive(false);
    return { streams, words, setActive };
  }

  it('leaves an inactive page producing', async () => {
    const { streams, words } = await deactivateProducer({});
    streams[0]!.send('a');
    expect((await words.next()).value).toBe('a');
  });

  it('ends the streams of a page with pauseWhenInactive, which takes new ones when it is back', async () => {
    const { streams, words, setActive } = await deactivateProducer({ pauseWhenInactive: true });
    await expect(words.next()).rejects.toMatchObject({ code: NexusErrorCode.Disconnected });
    bus.stream('words');
    await bus.settled();
    expect(streams).toHaveLength(1);
    await setActive(true);
    await expect.poll(() => streams.map(isCutOff)).toEqual([true, false]);
  });
});
