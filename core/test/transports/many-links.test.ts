import { Nexus, NexusErrorCode, type NexusOptions } from 'nexus-bus';
import { link, MessageNexus, MessagePortDriver, type LinkOptions } from 'nexus-bus/transports';
import { describe, expect, it, onTestFinished, vi } from 'vitest';
import { hear, isCollected, nexusError, thrownBy, typeError } from '../bus/harness';

const ALL = { send: ['**'], accept: ['**'] };

function createBus(options?: NexusOptions) {
  const bus = new Nexus(options);
  onTestFinished(() => bus.destroy());
  return bus;
}

/** Links two buses over a real channel, and resolves when their endpoints have met. */
async function join(a: Nexus, b: Nexus, ofA: LinkOptions = ALL, ofB: LinkOptions = ALL) {
  const { port1, port2 } = new MessageChannel();
  const [left, right] = [port1, port2].map((port) => new MessageNexus(new MessagePortDriver(port)));
  onTestFinished(() => [left!, right!].forEach((endpoint) => endpoint.destroy()));
  link(a, left!, ofA);
  link(b, right!, ofB);
  right!.handle('rpc:ready', () => true);
  await left!.invoke('rpc:ready');
  return left!;
}

/** Long enough for an event to have come again by another way. */
const quiet = () => new Promise((resolve) => setTimeout(resolve, 500));

it('25,000 events at once go round a ring of three buses once', async () => {
  const [a, b, c] = [createBus(), createBus(), createBus()];
  await Promise.all([join(a, b), join(b, c), join(c, a)]);
  const heard = [a, b, c].map((bus) => hear(bus, 'tick'));
  const last = [b, c].map((bus) => bus.waitFor('end'));
  for (let n = 0; n < 25_000; n++) a.emit('tick', n);
  a.emit('end');
  await Promise.all(last);
  await quiet();
  expect(heard.map(({ length }) => length)).toEqual([25_000, 25_000, 25_000]);
});

it("a peer that floods a bus with ids does not make it forget another's", async () => {
  const bus = createBus();
  const sender = () => join(createBus(), bus, {}, { accept: ['**'] });
  const [honest, flooder, detour] = await Promise.all([sender(), sender(), sender()]);
  const heard = hear(bus, 'order');
  const order = { method: 'order', params: 1, metadata: { nexusEvent: 'the-order' } };
  honest.notify(order);
  await honest.invoke('rpc:ready');
  for (let n = 0; n < 50_000; n++)
    flooder.notify({ method: 'x', metadata: { nexusEvent: `${n}` } });
  await flooder.invoke({ method: 'rpc:ready', timeout: 50_000 });
  detour.notify(order);
  await detour.invoke('rpc:ready');
  await bus.settled();
  expect(heard).toEqual([1]);
});

it('tabs that are also linked to a server that relays hear an event once, as do their workers', async () => {
  for (const [name, value] of Object.entries({ window: globalThis, document: {} })) {
    vi.stubGlobal(name, value);
  }
  vi.stubGlobal('addEventListener', () => {});
  const [server, worker] = [createBus(), createBus()];
  const tabs = [1, 2, 3].map(() => createBus({ crossTabName: 'relayed' }));
  await Promise.all([...tabs.map((tab) => join(tab, server)), join(tabs[1]!, worker)]);
  const heard = [...tabs, server, worker].map((bus) => hear(bus, 'cart'));
  for (const n of [1, 2]) tabs[0]!.emit('cart', n);
  await expect.poll(() => heard[4], { timeout: 20_000 }).toHaveLength(2);
  await quiet();
  expect(heard).toEqual(Array(5).fill([1, 2]));
});

it('middleware in a tab sees the second copy of an event only if that is to be passed on', async () => {
  for (const [name, value] of Object.entries({ window: globalThis, document: {} })) {
    vi.stubGlobal(name, value);
  }
  vi.stubGlobal('addEventListener', () => {});
  const [server, worker] = [createBus(), createBus()];
  const [sender, plain, bridge] = [1, 2, 3].map(() => createBus({ crossTabName: 'guarded' }));
  await Promise.all([sender!, plain!, bridge!].map((tab) => join(tab, server)));
  await join(bridge!, worker);
  const seen: unknown[] = [];
  // So that the copies from the tab come first.
  server.use(({ next }) => quiet().then(() => next()));
  plain!.use(({ payload, next }) => (seen.push(payload), next()));
  bridge!.use(({ payload, next }) => payload !== 'secret' && next());
  const heard = [bridge!, worker].map((bus) => hear(bus, 'cart'));
  for (const payload of ['secret', 'open']) sender!.emit('cart', payload);
  await expect.poll(() => heard[1], { timeout: 20_000 }).toContain('open');
  await quiet();
  expect([seen, ...heard]).toEqual([['secret', 'open'], ['open'], ['open']]);
});

it('history holds nothing of the link that brought an event', async () => {
  const bus = createBus({ replayMemory: 1 });
  const user = await (async () => {
    const { port1, port2 } = new MessageChannel();
    const [near, far] = [port1, port2].map((port) => new MessageNexus(new MessagePortDriver(port)));
    const context = {};
    link(bus, far!, { ...ALL, context });
    near!.notify('news', 1);
    await bus.waitFor('news');
    near!.destroy();
    far!.destroy();
    return new WeakRef(context);
  })();
  await expect.poll(() => isCollected(user), { timeout: 10_000 }).toBe(true);
  expect(hear(bus, 'news', true)).toEqual([1]);
});

describe('separate lists for events and requests', () => {
  const lists = { events: ['typing'], requests: ['order:*'] };

  it.each([
    ['accept', ALL, { accept: lists }],
    ['send', { send: lists }, ALL],
  ])('in %s let each name through only as what it is listed as', async (_, ofClient, ofServer) => {
    const [client, server] = [createBus(), createBus()];
    await join(client, server, ofClient, ofServer);
    const heard = hear(server, '**');
    server.handle('order:place', () => 'placed');
    server.handle('typing', () => 'answered');
    client.emit('order:place', 'forged');
    client.emit('typing', 'typed');
    await expect(client.request('order:place')).resolves.toBe('placed');
    const code = ofClient === ALL ? NexusErrorCode.MethodNotFound : NexusErrorCode.Timeout;
    await expect(client.request('typing', 1, 500)).rejects.toEqual(nexusError(code));
    expect(heard).toEqual(['typed']);
  });

  it.each([{ event: ['a'] }, { events: 'a' }, 'a', null])('refuse %o', async (accept) => {
    const endpoint = await join(createBus(), createBus());
    const error = thrownBy(() => link(createBus(), endpoint, { accept: accept as never }));
    expect(error).toEqual(typeError('accept'));
  });
});

it('an event goes once to each link whose patterns match it, and to no other', async () => {
  const server = createBus();
  const clients = [['user:1:**', '**:note'], ['user:2:**'], ['user:*:note']].map((send) => ({
    bus: createBus(),
    send,
  }));
  await Promise.all(clients.map(({ bus, send }) => join(server, bus, { send: [...send, 'end'] })));
  const heard = clients.map(({ bus }) => hear(bus, 'user:**'));
  const ends = clients.map(({ bus }) => bus.waitFor('end'));
  server.emit('user:1:note', 'hello');
  server.emit('end');
  await Promise.all(ends);
  expect(heard).toEqual([['hello'], [], ['hello']]);
});
