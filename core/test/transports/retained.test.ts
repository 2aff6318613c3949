import { link, transfer } from 'nexus-bus/transports';
import { expect, it } from 'vitest';
import { busForTest, portPair, serveEndpoints } from './support/lines';
import { patiently } from './support/wire';
import { connect } from './support/ws-server';

const retain = ['stock', 'session:*'];

it('follows a WebSocket server through a restart, and through a clear during a cut', async () => {
  let serverBus = busForTest({ retain });
  serverBus.emit('stock', 3);
  serverBus.emit('session:user', 'ada');
  const server = await serveEndpoints((endpoint) => link(serverBus, endpoint, { send: ['**'] }));
  const client = busForTest({ retain });
  const heard = [];
  client.on('stock', (stock) => heard.push(stock));
  link(client, connect(`${server.url}/ada`), { accept: ['**'] });
  const user = client.cursor('session:user');
  await expect.poll(() => user.value, patiently).toBe('ada');

  server.cut();
  serverBus.clearHistory('session:*');
  await expect.poll(() => user.value, patiently).toBeUndefined();

  const restarted = busForTest({ retain });
  restarted.emit('stock', 2);
  // Newer by the clock, and of no weight against the server.
  client.emit('stock', 99);
  await server.stop();
  serverBus = restarted;
  await server.start();
  await expect.poll(() => heard, patiently).toEqual([3, 99, 2]);
});

it('copies the buffer of a retained value that is marked for transfer, for each peer', async () => {
  const near = busForTest({ retain });
  const { buffer } = new Uint8Array([1, 2]);
  near.emit('stock', transfer({ buffer }, [buffer]));
  for (const far of [busForTest(), busForTest()]) {
    const [nearEnd, farEnd] = portPair();
    link(near, nearEnd, { send: ['stock'] });
    link(far, farEnd, { accept: ['stock'] });
    expect(new Uint8Array((await far.waitFor('stock')).buffer)).toEqual(new Uint8Array([1, 2]));
  }
  expect(buffer.byteLength).toBe(2);
});

it('tells the bus of a value that cannot be sent, and hands over the others', async () => {
  const errors = [];
  const near = busForTest({ retain, onError: (_, { event }) => errors.push(event) });
  near.emit('session:bad', () => {});
  near.emit('stock', 3);
  const far = busForTest();
  const [nearEnd, farEnd] = portPair();
  link(near, nearEnd, { send: ['**'] });
  link(far, farEnd, { accept: ['**'] });
  expect([await far.waitFor('stock'), errors]).toEqual([3, ['session:bad']]);
});
