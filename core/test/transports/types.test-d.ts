import type { NatsConnection } from '@nats-io/transport-node';
import { Nexus, type Subscription } from 'nexus-bus';
import { NatsDriver } from 'nexus-bus/nats';
import {
  BaseDriver,
  link,
  MessageNexus,
  MessagePortDriver,
  WebSocketDriver,
  type Frame,
  type InvokeContext,
} from 'nexus-bus/transports';
import type { MessagePort as NodePort, Worker as NodeWorker } from 'node:worker_threads';
import { expectTypeOf, test } from 'vitest';
import { WebSocket as NodeWebSocket } from 'ws';

interface Calls {
  quote: { params: { sku: string }; result: number };
  now: { params: void; result: string };
  reset: { result: void };
}
interface Notes {
  stock: { left: number };
  tick: void;
}
declare const driver: BaseDriver;
const endpoint = new MessageNexus<Calls, Notes>(driver, { logger: console });

test('invoke follows the map', () => {
  expectTypeOf(endpoint.invoke('quote', { sku: 'tea' })).toEqualTypeOf<Promise<number>>();
  expectTypeOf(
    endpoint.invoke({ method: 'quote', params: { sku: 'tea' }, timeout: 5 }),
  ).toEqualTypeOf<Promise<number>>();
  expectTypeOf(endpoint.invoke('now')).toEqualTypeOf<Promise<string>>();
  expectTypeOf(endpoint.invoke({ method: 'reset' })).toEqualTypeOf<Promise<void>>();
  // @ts-expect-error no such method
  void endpoint.invoke('nope');
  // @ts-expect-error wrong params
  void endpoint.invoke('quote', { sku: 1 });
  // @ts-expect-error no params
  void endpoint.invoke('quote');
  // @ts-expect-error no params
  void endpoint.invoke({ method: 'quote' });
});

test('handle follows the map', () => {
  endpoint.handle('quote', async (params, context) => {
    expectTypeOf(params).toEqualTypeOf<{ sku: string }>();
    expectTypeOf(context).toEqualTypeOf<InvokeContext>();
    return 1;
  });
  // @ts-expect-error wrong result
  endpoint.handle('quote', () => 'cheap');
});

test('notifications follow the map', () => {
  endpoint.notify('tick');
  endpoint.notify({ method: 'stock', params: { left: 1 }, to: 'b' });
  endpoint.onNotification('stock', (params) =>
    expectTypeOf(params).toEqualTypeOf<{ left: number }>(),
  );
  // @ts-expect-error no params
  endpoint.notify('stock');
  // @ts-expect-error a call is no notification
  endpoint.notify('quote', { sku: 'tea' });
});

test('an endpoint without maps takes anything', () => {
  const loose = new MessageNexus(driver);
  expectTypeOf(loose.invoke('any')).resolves.toBeAny();
  loose.handle('any', (params) => expectTypeOf(params).toBeAny());
  loose.notify({ method: 'any', params: 5 });
});

test('link takes a typed bus and a typed endpoint', () => {
  expectTypeOf(
    link(new Nexus<Notes, Calls>(), endpoint, { send: ['quote'] as const }),
  ).toEqualTypeOf<Subscription>();
});

test('drivers take the objects of browsers and of Node', () => {
  new MessagePortDriver({} as Worker | MessagePort | NodeWorker | NodePort);
  new WebSocketDriver({ url: '', WebSocket: NodeWebSocket });
  new WebSocketDriver({ url: '', WebSocket });
  new WebSocketDriver({ socket: {} as NodeWebSocket | WebSocket });
  new NatsDriver({ connection: {} as NatsConnection, subject: '' });
  // @ts-expect-error one or the other
  new WebSocketDriver({ url: '', socket: {} as WebSocket });
});

test('a custom driver needs only send', () => {
  class Loopback extends BaseDriver {
    override readonly shared = true;
    send(frame: Frame): void {
      this.receive(frame);
    }
  }
  expectTypeOf(new Loopback()).toExtend<BaseDriver>();
});
