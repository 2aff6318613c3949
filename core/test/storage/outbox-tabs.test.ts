import { setTimeout as sleep } from 'node:timers/promises';
import { NexusErrorCode } from 'nexus-bus';
import { describe, expect, it, vi } from 'vitest';
import { failingStorage, openTab, storedRequests, until } from './support';

describe('a request that its tab could not store', () => {
  function openTwoTabs() {
    const broken = [];
    const storage = failingStorage(broken);
    return { broken, first: openTab(storage), second: openTab(storage) };
  }

  it('is rejected when another tab clears the outbox', async () => {
    const { broken, first, second } = openTwoTabs();
    broken.push('set');
    const answer = second.place('tea');
    await until(second.waiting).toEqual(['tea']);
    await first.box.clear();
    expect(await answer).toMatchObject({ code: NexusErrorCode.SendFailed });
    expect(second.outcomes).toMatchObject([{ payload: 'tea', ok: false, unstored: true }]);
  });

  it("is not overtaken from another tab by its own tab's next request", async () => {
    const { broken, first, second } = openTwoTabs();
    broken.push('set');
    second.place('tea');
    await until(second.waiting).toEqual(['tea']);
    broken.pop();
    second.place('cup');
    await until(first.waiting).toContain('cup');
    expect(first.waiting()).toEqual(['tea', 'cup']);
  });

  it('is rejected by a clear elsewhere also while its write has yet to fail', async () => {
    let fail;
    const storage = {
      ...failingStorage([]),
      set: () => new Promise((_, reject) => (fail = reject)),
    };
    const [first, second] = [openTab(storage), openTab(storage)];
    const answer = second.place('tea');
    await until(() => fail).toBeDefined();
    await first.box.clear();
    await until(() => second.outcomes).toMatchObject([{ payload: 'tea', ok: false }]);
    fail(new Error('No room'));
    expect(await answer).toMatchObject({ code: NexusErrorCode.SendFailed });
  });

  it('is reported once, and says so to onSettled, however many requests follow', async () => {
    const { bus, errors, outcomes, place, waiting } = openTab(failingStorage(['set']));
    for (const item of ['tea', 'cup', 'pot']) {
      place(item);
      await until(waiting).toContain(item);
    }
    expect(errors).toHaveLength(3);
    bus.handle('order:place', () => 'done');
    await until(() => outcomes.map(({ unstored }) => unstored)).toEqual([true, true, true]);
  });

  it('costs each later request at most 16 more writes while the storage is full, and all are stored after it', async () => {
    const broken = ['set'];
    const map = new Map();
    const storage = failingStorage(broken, map);
    const set = vi.spyOn(storage, 'set');
    const { place, waiting } = openTab(storage);
    for (let item = 0; item < 40; item++) {
      set.mockClear();
      place(item);
      await until(waiting).toContain(item);
      const writes = set.mock.calls.filter(([key]) => key.includes('/outbox/'));
      expect(writes).toHaveLength(1 + Math.min(item, 16));
    }
    broken.pop();
    place(40);
    await until(() => storedRequests(map)).toHaveLength(41);
  });

  it('keeps no later request out of the storage if it never fits', async () => {
    const map = new Map();
    const refused = new Set(['huge', 'tea']);
    const storage = {
      ...failingStorage([], map),
      set(key, record) {
        if (refused.has(record?.payload)) throw new Error('No room');
        map.set(key, record);
      },
    };
    const { place, waiting } = openTab(storage);
    for (const item of refused) {
      place(item);
      await until(waiting).toContain(item);
    }
    refused.delete('tea');
    place('cup');
    await until(() => storedRequests(map).map(({ payload }) => payload)).toEqual(['tea', 'cup']);
  });

  it('is stored ahead of a later request, also with several of them', async () => {
    const broken = ['set'];
    const map = new Map();
    const { place, waiting } = openTab(failingStorage(broken, map));
    for (const item of 'abc') {
      place(item);
      await until(waiting).toContain(item);
    }
    broken.pop();
    place('d');
    const inOrderOfWrites = () => [...map.values()].flatMap(({ payload }) => payload ?? []);
    await until(inOrderOfWrites).toEqual([...'abcd']);
  });

  it('is not taken for settled by a read that began before it was stored', async () => {
    const broken = ['set'];
    const storage = failingStorage(broken);
    const { bus, box, place, waiting, outcomes } = openTab(storage);
    await box.ready;
    const { entries } = storage;
    storage.entries = () => {
      const stale = [...entries()];
      storage.entries = entries;
      broken.pop();
      place('cup');
      return sleep(50, stale);
    };
    const answer = place('tea');
    await until(waiting).toEqual(['tea', 'cup']);
    // A caller whose record has vanished is rejected after 2 s.
    await sleep(2100);
    bus.handle('order:place', (item) => item);
    expect(await answer).toBe('tea');
    await until(() => outcomes).toHaveLength(2);
  });
});
