import { once } from 'node:events';
import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import { describe, expect, it, onTestFinished } from 'vitest';
import { WebSocket } from 'ws';
import { current, load, loadEntry, releases } from './support/builds.ts';

describe.each(releases)('a client of $name', (release) => {
  it('calls and listens to serve', async () => {
    const errors: unknown[] = [];
    const options = { requestTimeout: 30_000, onError: (error: unknown) => errors.push(error) };
    const back = new (load(current).Nexus)({ ...options, retain: ['news:top'] });
    back.emit('news:top', 'kept');
    back.handle('order:place', (sku) => {
      back.emit('news:sold', sku);
      back.clearHistory();
      return `${sku} is on its way`;
    });
    back.handle('order:lose', () => Promise.reject(new (load(current).NexusError)('Lost', 404)));
    const server = createServer();
    loadEntry(current, 'nexus-bus/server').serve(back, {
      server,
      authenticate: () => ({ id: 'ada' }),
      accept: ['order:*', 'typing'],
      send: ['news:*'],
    });
    await once(server.listen(0, '127.0.0.1'), 'listening');

    const { Nexus, link, MessageNexus, WebSocketDriver } = load(release);
    const front = new Nexus(options);
    const url = `ws://127.0.0.1:${(server.address() as AddressInfo).port}/bus`;
    const endpoint = new MessageNexus(new WebSocketDriver({ url, WebSocket }));
    endpoint.onError(options.onError);
    link(front, endpoint, { send: ['order:*', 'typing'], accept: ['news:*'], retryCount: 1 });
    onTestFinished(() => {
      for (const each of [endpoint, front, back]) each.destroy();
      server.close();
    });

    const heard: unknown[] = [];
    front.on('news:*', (payload) => heard.push(payload));
    const typed = back.waitFor('typing');
    front.emit('typing', 7);
    expect(await front.request('order:place', 'tea')).toBe('tea is on its way');
    await expect(front.request('order:lose')).rejects.toMatchObject({ code: 404 });
    await front.settled();
    expect([await typed, heard, errors]).toEqual([7, ['kept', 'tea'], []]);
  });
});
