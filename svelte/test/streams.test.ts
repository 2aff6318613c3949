import { Nexus } from 'nexus-bus';
import { streamStore } from 'nexus-bus/svelte';
import { get } from 'svelte/store';
import { afterEach, beforeEach, expect, it } from 'vitest';
import { holdStreams, isCutOff, type HeldStream } from '../../tests/conformance/suite/held-streams';

let bus: Nexus;
let held: HeldStream[];
beforeEach(() => {
  bus = new Nexus({ requestTimeout: Infinity });
  held = holdStreams(bus, 'words');
});
afterEach(() => bus.destroy());

it('starts no stream for a bare get', async () => {
  expect(get(streamStore(bus, 'words'))).toMatchObject({ status: 'loading', data: [] });
  await new Promise((resolve) => setTimeout(resolve));
  await bus.settled();
  expect(held).toHaveLength(0);
});

it('reads one stream for all subscribers, until the last leaves', async () => {
  const store = streamStore(bus, 'words');
  const [leaveFirst, leaveLast] = [store.subscribe(() => {}), store.subscribe(() => {})];
  await expect.poll(() => held.length).toBe(1);
  leaveFirst();
  held[0]!.send('a');
  await expect.poll(() => get(store).data).toEqual(['a']);
  leaveLast();
  await expect.poll(() => held.map(isCutOff)).toEqual([true]);
});

it('executes to the end with no subscriber, and a get in between ends nothing', async () => {
  const store = streamStore(bus, 'words', undefined, { enabled: false });
  const all = store.execute();
  await expect.poll(() => held.length).toBe(1);
  held[0]!.send('a');
  await expect.poll(() => get(store).status).toBe('streaming');
  held[0]!.send('b');
  held[0]!.end();
  expect(await all).toEqual(['a', 'b']);
});

it('lets a second execute finish with no subscriber, though it replaces the first', async () => {
  const store = streamStore(bus, 'words', undefined, { enabled: false });
  const first = store.execute();
  await expect.poll(() => held.length).toBe(1);
  const second = store.execute();
  await expect(first).rejects.toMatchObject({ name: 'AbortError' });
  await expect.poll(() => held.length).toBe(2);
  held[1]!.send('a');
  held[1]!.end();
  expect(await second).toEqual(['a']);
});
