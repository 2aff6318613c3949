import { AsyncLocalStorage } from 'node:async_hooks';
import { NexusErrorCode } from 'nexus-bus';
import { describe, expect, it, vi } from 'vitest';
import { connect, connectBare, gate, startSite, until } from './support/site';

function sendTogether(bare, messages) {
  bare.socket._socket.cork();
  messages.forEach(bare.send);
  bare.socket._socket.uncork();
}

/** Sends messages in one packet, and resolves with the ids and methods of `count` that come back. */
async function exchange(site, messages, count) {
  const bare = await connectBare(site.urlOf('ada'));
  sendTogether(bare, messages);
  await until(() => expect(bare.messages).toHaveLength(count));
  return bare.messages.map(({ id, method }) => id ?? method);
}

describe('a request that finds the bus idle', () => {
  it('does not overtake the event that came before it', async () => {
    const site = await startSite();
    const order = [];
    site.bus.on('typing', () => void order.push('event'));
    site.bus.handle('do:get', () => order.push('request'));
    const get = (id) => ({ id, method: 'do:get' });
    await exchange(site, [get(1), { method: 'typing' }, get(2)], 2);
    expect(order).toEqual(['request', 'event', 'request']);
  });

  it('does not overtake a request whose handler has only just come', async () => {
    const site = await startSite();
    const order = [];
    site.bus.handle('do:load', () => void site.bus.handle('do:get', ({ n }) => order.push(n)));
    const get = (n) => ({ id: `get ${n}`, method: 'do:get', params: { n } });
    const bare = await connectBare(site.urlOf('ada'));
    bare.send(get(1));
    await bare.call('echo');
    sendTogether(bare, [{ id: 'load', method: 'do:load' }, get(2)]);
    await until(() => expect(order).toHaveLength(2));
    expect(order).toEqual([1, 2]);
  });

  it('reaches its handler only when the middleware has returned', async () => {
    const site = await startSite();
    const order = [];
    site.bus.use(({ next }) => {
      const outcome = next();
      order.push('middleware');
      return outcome;
    });
    site.bus.handle('do:get', () => order.push('handler'));
    await exchange(site, [{ id: 1, method: 'do:get' }], 1);
    expect(order).toEqual(['middleware', 'handler']);
  });

  it('has an answer from a cache leave before what the handler then emits', async () => {
    const site = await startSite();
    site.bus.use('do:get', ({ next }) => {
      void next();
      return 'stale';
    });
    site.bus.handle('do:get', () => site.bus.emit('news:fresh'));
    expect(await exchange(site, [{ id: 1, method: 'do:get' }], 2)).toEqual([1, 'news:fresh']);
  });

  it('has its answer leave before what a later listener emits', async () => {
    const site = await startSite();
    site.bus.handle('do:get', () => 1);
    site.bus.on('do:get', () => site.bus.emit('news:asked'));
    expect(await exchange(site, [{ id: 1, method: 'do:get' }], 2)).toEqual([1, 'news:asked']);
  });

  it('leaves no store of an AsyncLocalStorage to the next', async () => {
    const site = await startSite();
    const storage = new AsyncLocalStorage();
    const found = [];
    site.bus.handle('do:get', () => {
      found.push(storage.getStore());
      storage.enterWith('entered');
    });
    const get = (id) => ({ id, method: 'do:get' });
    await exchange(site, [get(1), get(2)], 2);
    storage.disable();
    expect(found).toEqual([undefined, undefined]);
  });
});

describe('a series of keys', () => {
  async function startPaying(handler) {
    const site = await startSite();
    site.bus.handle('do:pay', handler);
    const bare = await connectBare(site.urlOf('ada'));
    return (nexusKey, nexusTimeout) =>
      bare.call('do:pay', {}, { metadata: { nexusKey, nexusTimeout } });
  }

  it('repeats the outcome of its last call, and runs no earlier one again', async () => {
    let runs = 0;
    const pay = await startPaying(() => ++runs);
    await pay('nexus:a#9');
    await pay('nexus:a#10');
    await pay('nexus:b#1');
    expect((await pay('nexus:a#10')).result).toBe(2);
    expect((await pay('nexus:a#9')).error.code).toBe(NexusErrorCode.Disconnected);
    expect(runs).toBe(3);
  });

  it('keeps the last outcome when an earlier call ends after it', async () => {
    const finish = gate();
    const handler = vi.fn(() => 'later').mockImplementationOnce(() => finish);
    const pay = await startPaying(handler);
    const earlier = pay('nexus:a#1');
    await pay('nexus:a#2');
    finish.open('earlier');
    expect([(await earlier).result, (await pay('nexus:a#2')).result]).toEqual(['earlier', 'later']);
    expect(handler).toHaveBeenCalledTimes(2);
  });

  it('keeps the last outcome when an earlier call ends after that one and its own deadline', async () => {
    const finish = gate();
    const handler = vi.fn(() => 'later').mockImplementationOnce(() => finish);
    const pay = await startPaying(handler);
    expect((await pay('nexus:a#1', 20)).error.code).toBe(NexusErrorCode.Timeout);
    const retry = pay('nexus:a#1');
    await pay('nexus:a#2');
    finish.open('earlier');
    expect([(await retry).result, (await pay('nexus:a#2')).result]).toEqual(['earlier', 'later']);
    expect((await pay('nexus:a#1')).error.code).toBe(NexusErrorCode.Disconnected);
    expect(handler).toHaveBeenCalledTimes(2);
  });

  it('is not seen in a key that the app chose', async () => {
    let runs = 0;
    const pay = await startPaying(() => ++runs);
    await pay('order#2');
    expect([(await pay('order#1')).result, (await pay('order#2')).result]).toEqual([2, 1]);
  });

  it('is taken up by a client only when its last call has settled', async () => {
    const site = await startSite();
    const finish = gate();
    site.bus.handle('do:pay', () => finish);
    const ada = connect(site);
    const slow = ada.bus.request('do:pay');
    await ada.sync();
    await ada.sync();
    finish.open();
    await slow;
    const keys = ada.sent.flatMap(({ metadata }) => metadata?.nexusKey ?? []);
    const [ofSlow, ofFirst, ofSecond] = keys.map((key) => key.split('#')[0]);
    expect(ofFirst).not.toBe(ofSlow);
    expect(ofSecond).toBe(ofFirst);
  });
});
