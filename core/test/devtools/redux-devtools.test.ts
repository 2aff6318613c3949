import { Nexus } from 'nexus-bus';
import { connectReduxDevtools } from 'nexus-bus/devtools';
import { expect, test, vi } from 'vitest';

test('sends events and requests to the extension, in a form that its JSON keeps', async () => {
  const monitor = { init: vi.fn(), send: vi.fn(), unsubscribe: vi.fn() };
  const connect = vi.fn(() => monitor);
  vi.stubGlobal('__REDUX_DEVTOOLS_EXTENSION__', { connect });
  const bus = new Nexus();
  const disconnect = connectReduxDevtools(bus, { name: 'Shop' });
  bus.handle('total', () => 5n);
  bus.emit('cart:add', { sku: 'tea' });
  await bus.request('total');
  disconnect();
  bus.emit('after');

  expect(connect).toHaveBeenCalledExactlyOnceWith(expect.objectContaining({ name: 'Shop' }));
  expect(monitor.init).toHaveBeenCalledExactlyOnceWith({ listeners: 0 });
  expect(JSON.parse(JSON.stringify(monitor.send.mock.calls))).toEqual([
    [{ type: 'cart:add', payload: { sku: 'tea' } }, { listeners: 1 }],
    [{ type: 'total (request)' }, { listeners: 1 }],
    [{ type: 'total (reply)', payload: { $type: 'bigint', value: '5' } }, { listeners: 1 }],
  ]);
  expect(monitor.unsubscribe).toHaveBeenCalledOnce();
});
