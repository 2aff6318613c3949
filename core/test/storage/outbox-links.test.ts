import { NexusErrorCode } from 'nexus-bus';
import { createDedupeStore, link } from 'nexus-bus/transports';
import { describe, expect, it, vi } from 'vitest';
import { linkByPort, serveEndpoints } from '../transports/support/lines';
import { connect } from '../transports/support/ws-server';
import { errorWith, openBus, openTab, slowStorage, storedRequests, until } from './support';

async function startShop(handler) {
  const { bus } = openBus();
  const dedupe = createDedupeStore();
  bus.handle('order:place', handler);
  const server = await serveEndpoints((endpoint) => link(bus, endpoint, { accept: ['order:*'] }), {
    dedupe,
  });
  const join = (tab) => link(tab.bus, connect(`${server.url}/ann`), { send: ['order:*'] });
  return { server, join };
}

describe('an outbox over a link', () => {
  it('runs a request once if the line is cut during the call', async () => {
    const handler = vi.fn(async () => {
      server.cut();
      await until(() => server.connections).toBe(2);
      return 'placed';
    });
    const { server, join } = await startShop(handler);
    const tab = openTab(new Map());
    join(tab);
    expect(await tab.place('tea')).toBe('placed');
    expect(handler).toHaveBeenCalledOnce();
  });

  it("runs the handler again after a rate limit of its own, and does not get the peer's memory of it", async () => {
    const near = openTab(new Map());
    const far = openBus().bus;
    linkByPort(near.bus, far);
    far.handle('order:place', vi.fn(() => 'placed').mockRejectedValueOnce(errorWith(429)));
    expect(await near.place('tea')).toBe('placed');
  });

  it("an abort removes a request that waits in the endpoint's queue", async () => {
    const handler = vi.fn((n) => n);
    const { server, join } = await startShop(handler);
    await server.stop();
    const tab = openTab(new Map());
    join(tab);
    const forwarded = new Promise((resolve) =>
      tab.bus.trace(({ type }) => type === 'open' && resolve()),
    );
    const controller = new AbortController();
    const answers = [tab.place(1, { signal: controller.signal }), tab.place(2)];
    await forwarded;
    controller.abort('no');
    await server.start();
    expect(await Promise.all(answers)).toEqual(['no', 2]);
    expect(handler).toHaveBeenCalledOnce();
  });

  it('an abort does not cancel a call that the peer has', async () => {
    const controller = new AbortController();
    const tab = openTab(new Map());
    const { join } = await startShop(async (_, { signal }) => {
      controller.abort('no');
      await new Promise((resolve) => setTimeout(resolve, 50));
      return signal.aborted ? 'aborted' : 'placed';
    });
    join(tab);
    expect(await tab.place('tea', { signal: controller.signal })).toBe('no');
    await until(() => tab.outcomes).toMatchObject([{ ok: true, value: 'placed' }]);
  });

  it('a payload that the line cannot carry fails, and holds up no other', async () => {
    const tab = openTab(new Map());
    (await startShop((n) => n)).join(tab);
    const answers = await Promise.all([tab.place(1n), tab.place(2)]);
    expect(answers).toMatchObject([{ code: NexusErrorCode.SendFailed }, 2]);
  });
});

describe('outboxes that share a storage', () => {
  /** Two tabs, of which only the second can send. The first gives up its turn after a second. */
  function openTwo() {
    const map = new Map();
    const asker = openTab(slowStorage(map), {}, { requestTimeout: 0 });
    return { map, asker, sender: openTab(slowStorage(map)) };
  }

  it("show each other's requests, and settle a caller with what the other tab got", async () => {
    const { map, asker, sender } = openTwo();
    const answers = [asker.place(1), asker.place(2)];
    await until(sender.waiting).toEqual([1, 2]);
    sender.bus.handle('order:place', (n) => (n === 1 ? 'placed' : Promise.reject(errorWith(403))));
    expect(await Promise.all(answers)).toMatchObject(['placed', { code: 403 }]);
    expect([asker.outcomes.length, sender.outcomes.length]).toEqual([0, 2]);
    expect([asker.waiting(), storedRequests(map)]).toEqual([[], []]);
  });

  it('tell a caller that its outcome is unknown if the result cannot cross', async () => {
    const { asker, sender } = openTwo();
    sender.bus.handle('order:place', () => () => {});
    expect(await asker.place(1)).toMatchObject({ code: NexusErrorCode.Disconnected });
  });

  it('do not settle a request again that a slow tab has written back', async () => {
    const map = new Map();
    const { bus, place, outcomes } = openTab(map);
    let written;
    bus.handle('order:place', () => void (written ??= [...map].find(([, { payload }]) => payload)));
    await place(1);
    map.set(...written);
    await until(() => map.size).toBe(1);
    await place(2);
    expect(outcomes.map(({ payload }) => payload)).toEqual([1, 2]);
  });

  it('are cleared together', async () => {
    const { asker, sender } = openTwo();
    const answer = asker.place(1);
    await until(sender.waiting).toEqual([1]);
    await sender.box.clear();
    expect(await answer).toMatchObject({ code: NexusErrorCode.SendFailed });
    expect(asker.waiting()).toEqual([]);
  });

  it('withdraw a request that the other is trying to send', async () => {
    const { map, asker, sender } = openTwo();
    const tried = new Promise((resolve) =>
      sender.bus.trace(({ type }) => type === 'open' && resolve()),
    );
    const controller = new AbortController();
    asker.place(1, { signal: controller.signal });
    await tried;
    controller.abort();
    await until(() => [asker.waiting(), sender.waiting(), storedRequests(map)]).toEqual([
      [],
      [],
      [],
    ]);
    expect([...asker.outcomes, ...sender.outcomes]).toMatchObject([{ ok: false }]);
  });
});
