import { NexusErrorCode } from 'nexus-bus';
import { outbox } from 'nexus-bus/storage';
import { describe, expect, it } from 'vitest';
import { connect, failureOf, gate, startSite } from '../server/support/site';
import { storedRequests, until } from './support';

async function start(options = {}) {
  const site = await startSite(options);
  const placed = [];
  const shop = { site, placed, map: new Map(), work: async () => {} };
  site.bus.handle('do:order', async (item, { context }) => {
    placed.push(`${context.id}: ${item}`);
    await shop.work();
    return item;
  });
  const client = connect(site);
  const openBox = () => outbox(client.bus, { name: 'ada', requests: ['do:*'], storage: shop.map });
  const box = openBox();
  await client.online();
  return Object.assign(shop, {
    client,
    box,
    openBox,
    place: (item) => client.bus.request('do:order', item),
  });
}

describe('an outbox through connectToServer', () => {
  it('sends what was written offline, and runs a call once that a cut has hit', async () => {
    const shop = await start();
    const { client, place, placed, box } = shop;
    await client.leave();
    const answers = [1, 2, 3].map(place);
    await until(() => box.pending.value).toHaveLength(3);
    shop.work = async () => placed.length === 2 && client.cut();
    await client.comeBack();
    expect(await Promise.all(answers)).toEqual([1, 2, 3]);
    expect(placed).toEqual(['ada: 1', 'ada: 2', 'ada: 3']);
  });

  it("outlasts the server's deadline, and the handler runs once", async () => {
    const shop = await start({ limits: { deadline: 50 } });
    const done = gate();
    shop.work = () => done;
    const answer = shop.place(1);
    await until(() => storedRequests(shop.map)).toMatchObject([{ sent: true }]);
    done.open();
    expect([await answer, shop.placed]).toEqual([1, ['ada: 1']]);
  });

  it('keeps a request through a rate limit', async () => {
    const { place, placed, client } = await start({ limits: { messagesPerSecond: 3 } });
    const refusals = [];
    client.bus.trace(({ type, ok, value }) => type === 'reply' && !ok && refusals.push(value.code));
    expect(await Promise.all([1, 2, 3, 4, 5].map(place))).toEqual([1, 2, 3, 4, 5]);
    expect(placed).toHaveLength(5);
    expect(refusals).toContain(NexusErrorCode.LimitExceeded);
  });

  it('keeps a request through a 4401, and sends it after the login', async () => {
    const { client, place, placed, map } = await start();
    await client.leave();
    const answer = place(1);
    await until(() => storedRequests(map)).toHaveLength(1);
    client.user = '';
    client.comeBack();
    await until(() => client.statuses.join()).toContain('4401');
    client.user = 'ada';
    client.line.reconnectNow();
    expect([await answer, placed]).toEqual([1, ['ada: 1']]);
  });

  it('ends when the server names another user, and keeps its requests for the first', async () => {
    const { client, place, placed, map, box, openBox } = await start();
    await client.leave();
    const failures = [1, 2].map((item) => failureOf(place(item)));
    await until(() => box.pending.value).toHaveLength(2);
    client.user = 'bob';
    await client.comeBack();
    expect(await Promise.all(failures)).toMatchObject(
      Array(2).fill({ code: NexusErrorCode.Destroyed }),
    );
    await client.sync();
    expect([placed, storedRequests(map).length, client.gaps]).toEqual([[], 2, ['identity']]);

    await client.leave();
    client.user = 'ada';
    await client.comeBack();
    openBox();
    await until(() => placed).toEqual(['ada: 1', 'ada: 2']);
  });

  it('fails a request that is too large, and sends the next', async () => {
    const { place } = await start({ limits: { messageSize: 2000 } });
    const answers = [failureOf(place('x'.repeat(5000))), place(2)];
    expect(await Promise.all(answers)).toMatchObject([{ code: NexusErrorCode.LimitExceeded }, 2]);
  });
});

describe('an outbox that names its user', () => {
  const openFor = (user, { bus }, storage = new Map()) =>
    outbox(bus, { name: user, user, requests: ['do:*'], storage });

  it.each([
    ['before the line is online', async () => {}],
    ['when the line is online', (client) => client.online()],
  ])("keeps its requests on a page of another user's, opened %s", async (_, wait) => {
    const { site, placed, client: before, box, map } = await start();
    box.unsubscribe();
    await before.leave();
    openFor('ada', before, map);
    const lost = failureOf(before.bus.request('do:order', 1));
    await until(() => storedRequests(map)).toHaveLength(1);
    before.bus.destroy();
    await lost;

    const reloaded = connect(site, 'bob');
    await wait(reloaded);
    const stale = openFor('ada', reloaded, map);
    await until(() => reloaded.errors[0]).toMatchObject({
      message: '[Nexus] Connected as "bob", so a request of "ada" waits: do:order',
      data: { user: 'ada', connectedAs: 'bob' },
    });
    await reloaded.sync();
    expect([placed, stale.pending.value.length]).toEqual([[], 1]);
    expect(storedRequests(map)[0]).not.toHaveProperty('sent');

    await reloaded.leave();
    reloaded.user = 'ada';
    await reloaded.comeBack();
    await until(() => placed).toEqual(['ada: 1']);
  });

  it("can be opened at the login, ahead of that user's connection", async () => {
    const { client, place, placed, box } = await start();
    box.unsubscribe();
    await client.leave();
    const next = openFor('bob', client);
    const answer = place(1);
    await until(() => client.line.endpoint.getMetrics().queuedMessages).toBe(1);
    client.user = 'bob';
    await client.comeBack();
    expect([await answer, placed, client.errors]).toEqual([1, ['bob: 1'], []]);

    await client.leave();
    void failureOf(place(2));
    await until(() => next.pending.value).toMatchObject([{ payload: 2 }]);
  });

  it("ends when the line becomes another user's", async () => {
    const { client, place, placed, box, map } = await start();
    box.unsubscribe();
    openFor('ada', client, map);
    await client.leave();
    const failure = failureOf(place(1));
    await until(() => storedRequests(map)).toHaveLength(1);
    client.user = 'bob';
    await client.comeBack();
    await client.sync();
    expect(await failure).toMatchObject({ code: NexusErrorCode.Destroyed });
    expect([placed, storedRequests(map).length]).toEqual([[], 1]);
  });

  it('refuses an id that is no string', async () => {
    const { client } = await start();
    const options = { name: 'shop', user: 42, requests: ['do:*'] };
    expect(() => outbox(client.bus, options)).toThrow('Invalid user: 42');
  });
});
