import { act, cleanup, render, renderHook } from '@testing-library/react';
import { Nexus } from 'nexus-bus';
import { useNexusStream, useNexusStreamHandler } from 'nexus-bus/react';
import { Activity, StrictMode, Suspense, useEffect } from 'react';
import { afterEach, beforeEach, describe, expect, it } from 'vitest';
import {
  heldProducer,
  holdStreams,
  isCutOff,
  type HeldStream,
} from '../../tests/conformance/suite/held-streams';

let bus: Nexus;
let held: HeldStream[];
beforeEach(() => {
  bus = new Nexus({ requestTimeout: Infinity });
  held = holdStreams(bus, 'words');
});
afterEach(() => {
  cleanup();
  bus.destroy();
});

const settle = () =>
  act(async () => {
    for (let turn = 0; turn < 3; turn++) await bus.settled();
  });
const text = () => document.querySelector('p')!.textContent;

const never = new Promise(() => {});
function Suspend({ when = true }) {
  if (when) throw never;
  return null;
}

function Reader() {
  return <p>{useNexusStream(bus, 'words').data.join('')}</p>;
}

describe('new renders', () => {
  it('bring their reduce to the running stream', async () => {
    const { result, rerender } = renderHook(
      (gap: string) =>
        useNexusStream(
          bus,
          'words',
          { q: 1 },
          { reduce: (all, word) => all + gap + word, initial: '' },
        ),
      { initialProps: '-' },
    );
    await settle();
    held[0]!.send('a');
    await settle();
    rerender('+');
    held[0]!.send('b');
    await expect.poll(() => result.current.data).toBe('-a+b');
    expect(held).toHaveLength(1);
  });

  it.each([
    ['the empty list', () => ({})],
    ['an inline initial', () => ({ reduce: (all: object) => all, initial: {} })],
  ])('keep the identity of execute, abort and %s', async (_, makeOptions) => {
    const seen = new Set();
    const { rerender } = renderHook(() => {
      const { data, execute, abort } = useNexusStream(bus, 'words', 1, makeOptions());
      seen.add(data).add(execute).add(abort);
    });
    await settle();
    rerender();
    expect(seen.size).toBe(3);
  });

  it('bring their handler to the next stream', async () => {
    const { rerender } = renderHook(
      (word: string) => useNexusStreamHandler(bus, 'word', () => [word]),
      { initialProps: 'old' },
    );
    rerender('new');
    expect((await bus.stream('word').next()).value).toBe('new');
  });
});

it('starts once what a mount effect executes under StrictMode', async () => {
  renderHook(
    () => {
      const { execute } = useNexusStream(bus, 'words', 1, { enabled: false });
      useEffect(() => void execute(), [execute]);
    },
    { wrapper: StrictMode },
  );
  await settle();
  expect(held.map(isCutOff)).toEqual([false]);
});

describe('Suspense', () => {
  it('starts no stream for a render that it throws away', async () => {
    render(
      <Suspense>
        <Reader />
        <Suspend />
      </Suspense>,
    );
    await settle();
    expect(held).toHaveLength(0);
  });

  it('leaves a hidden reader and producer at work, until they are removed while hidden', async () => {
    const { streams, produce } = heldProducer();
    function Producer() {
      useNexusStreamHandler(bus, 'own', produce);
      return null;
    }
    const app = (hide: boolean) => (
      <Suspense>
        <Reader />
        <Producer />
        <Suspend when={hide} />
      </Suspense>
    );
    const { rerender, unmount } = render(app(false));
    const own = bus.stream('own');
    await settle();
    rerender(app(true));
    held[0]!.send('a');
    streams[0]!.send('b');
    await settle();
    expect((await own.next()).value).toBe('b');
    rerender(app(false));
    expect(text()).toBe('a');

    rerender(app(true));
    unmount();
    await settle();
    expect([...held, ...streams].map(isCutOff)).toEqual([true, true]);
  });
});

it('ends a stream that an Activity hides, and starts it over when it is shown', async () => {
  const app = (mode: 'visible' | 'hidden') => (
    <Activity mode={mode}>
      <Reader />
    </Activity>
  );
  const { rerender } = render(app('visible'));
  await settle();
  held[0]!.send('old');
  await settle();
  rerender(app('hidden'));
  await settle();
  expect(held.map(isCutOff)).toEqual([true]);
  rerender(app('visible'));
  await settle();
  expect(text()).toBe('old');
  held[1]!.send('new');
  await expect.poll(text).toBe('new');
});

it("keeps the stream that a child's effect executes in StrictMode", async () => {
  function Child({ execute }: { execute: () => unknown }) {
    useEffect(() => void execute(), [execute]);
    return null;
  }
  function Parent() {
    const { data, execute } = useNexusStream(bus, 'words', undefined, { enabled: false });
    return (
      <p>
        {data.join('')}
        <Child execute={execute} />
      </p>
    );
  }
  render(<Parent />, { wrapper: StrictMode });
  await settle();
  expect(held.filter((stream) => !isCutOff(stream))).toHaveLength(1);
  held.at(-1)!.send('a');
  await settle();
  expect(text()).toBe('a');
});
