import { Nexus } from 'nexus-bus';
import { connectToServer } from 'nexus-bus/transports';
import { describe, expect, it, onTestFinished, vi } from 'vitest';
import { WebSocket } from 'ws';
import type { ShopBus } from '../common/contract';
import { hostSite, type Site } from './host-site.ts';

/** A client that is not the shop's page, and so is held back by nothing but the server. */
function connect({ port }: Site, visitor?: string) {
  const onError = vi.fn();
  const onStatus = vi.fn();
  const bus: ShopBus = new Nexus({ onError, replayMemory: 1, requestTimeout: 60_000 });
  const headers = visitor ? { cookie: `theme=dark; visitor=${visitor}` } : {};
  connectToServer(bus, {
    url: `ws://127.0.0.1:${port}/bus`,
    WebSocket: class extends WebSocket {
      constructor(url: string) {
        super(url, { headers });
      }
    },
    send: ['order:place', 'payment:progress', 'bank:charge', 'bank:set'],
    accept: ['visitor:**', 'stock:changed'],
    rooms: ['order:*'],
    onStatus,
  });
  bus.emit('bank:set', 'healthy');
  onTestFinished(() => bus.destroy());
  return { bus, onError, onStatus };
}

describe('the server of the shop', () => {
  it('lets nobody in without a cookie', async () => {
    const { onStatus } = connect(await hostSite());
    await expect.poll(() => onStatus.mock.calls.map(([, { code }]) => code)).toContain(4401);
  });

  it('charges its own price, and takes no malformed order and no direct charge', async () => {
    const { bus } = connect(await hostSite(), 'ada');
    const place = (order: object, idempotencyKey: string) =>
      bus.request('order:place', { checkoutId: 'tab', ...order } as never, { idempotencyKey });

    await expect(place({ items: [] }, 'a')).rejects.toThrow(/invalid/i);
    await expect(place({ items: ['coffee'] }, 'b')).rejects.toThrow(/invalid/i);
    await expect(
      bus.request('bank:charge', { orderId: '', visitorId: '', total: 1 }),
    ).rejects.toThrow(/not found/i);
    expect(await place({ items: ['cup'], total: 1 }, 'c')).toEqual({ status: 'paid', total: 1890 });
  });

  it('shows an order to its own visitor alone, and does not place it again under another cookie', async () => {
    const site = await hostSite();
    const [ada, bob] = [connect(site, 'ada'), connect(site, 'bob')];
    const listing = new Promise<{ id: string }[]>((resolve) => {
      ada.bus.on('visitor:*:orders', (orders) => orders.length && resolve(orders));
    });
    await ada.bus.request(
      'order:place',
      { items: ['cup'], checkoutId: 'tab' },
      { idempotencyKey: 'cart' },
    );
    const orderId = (await listing)[0]!.id;

    expect(await ada.bus.stream('payment:progress', { orderId }).next()).toMatchObject({
      value: 'charged',
    });
    await expect(bob.bus.stream('payment:progress', { orderId }).next()).rejects.toThrow(
      'No such order',
    );
    const heard = vi.fn();
    bob.bus.on(`order:${orderId}:changed`, heard);
    bob.bus.on('visitor:**', heard, { replay: true });
    await expect.poll(() => bob.onError.mock.calls[0]?.[0].code).toBe(403);
    expect(heard.mock.calls.map(([list]) => list)).toEqual([[], []]);

    const place = (idempotencyKey: string) =>
      bob.bus.request('order:place', { items: ['cup'], checkoutId: 'tab' }, { idempotencyKey });
    expect(await place('cart')).toEqual({ status: 'paid', total: 1890, earlier: ['cup'] });
    expect(await place('own')).toEqual({ status: 'paid', total: 1890 });
    await bob.bus.settled();
    expect(bob.bus.cursor('stock:changed').value).toHaveProperty('cup', 6);
  });
});
