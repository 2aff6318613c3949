import type { NatsConnection } from '@nats-io/transport-node';
import mitt from 'mitt';
import { Nexus, type Subscription } from 'nexus-bus';
import { NatsDriver } from 'nexus-bus/nats';
import {
  BaseDriver,
  link,
  MessageNexus,
  MessagePortDriver,
  MittDriver,
  NexusError,
  WebSocketDriver,
  type DefaultRegistry,
  type ErrorContext,
  type Frame,
  type InvokeContext,
  type InvokeHandler,
  type InvokeOptions,
  type LoggerInterface,
  type Message,
  type Metrics,
  type MetricsCallback,
  type NotificationHandler,
  type NotificationOptions,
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

test('invoke and notify take what may be a name or options', () => {
  const loose = new MessageNexus(driver);
  expectTypeOf(loose.invoke({} as string | InvokeOptions)).resolves.toBeAny();
  loose.notify({} as string | NotificationOptions);
  expectTypeOf(endpoint.invoke({} as 'now' | { method: 'now' })).toEqualTypeOf<Promise<string>>();
  // @ts-expect-error the name alone lacks the params
  void endpoint.invoke({} as 'quote' | { method: 'quote'; params: { sku: string } });
  // @ts-expect-error any string is no method of this map
  void endpoint.invoke({} as string | InvokeOptions);
});

test('callbacks, loggers and the default map have named types', () => {
  const quote: InvokeHandler<{ sku: string }, number> = async ({ sku }) => sku.length;
  const stock: NotificationHandler<{ left: number }> = ({ left }) => left;
  const logger: LoggerInterface = console;
  endpoint.handle('quote', quote);
  endpoint.onNotification('stock', stock);
  endpoint.onMetrics({} as MetricsCallback);
  expectTypeOf<MetricsCallback>().parameters.toEqualTypeOf<[Metrics]>();
  // @ts-expect-error wrong result
  endpoint.handle('now', {} as InvokeHandler<void, number>);

  const loose = new MessageNexus<DefaultRegistry>(driver, { logger });
  expectTypeOf(loose).toEqualTypeOf<MessageNexus>();
  loose.handle('any', {} as InvokeHandler);
  loose.onNotification('any', {} as NotificationHandler);
});

test('a context that a program builds needs no metadata', () => {
  const listener: NotificationHandler = (_, context) => context.metadata?.token;
  listener(1, { from: undefined, to: undefined, metadata: undefined });
});

test('the context of an error is a record', () => {
  expectTypeOf<ErrorContext>().toExtend<Record<string, unknown>>();
});

test('the data of an error is any, unless its type is given', () => {
  expectTypeOf(({} as NexusError).data.field).toBeAny();
  expectTypeOf(new NexusError('No', 1, { field: 1 }).data).toEqualTypeOf<
    { field: number } | undefined
  >();
});

test('the mitt driver takes an emitter with any event map', () => {
  new MittDriver(mitt());
  new MittDriver(mitt<Record<string, Message>>());
  new MittDriver(mitt<{ message: Message; other: number }>());
  // @ts-expect-error no emitter
  new MittDriver(new EventTarget());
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
