import { NexusErrorCode } from 'nexus-bus';
import { describe, expect, it } from 'vitest';
import { failingStorage, openTab, until } from './support';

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
});
