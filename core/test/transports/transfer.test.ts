import { Nexus } from 'nexus-bus';
import {
  BroadcastDriver,
  createEmitter,
  link,
  MessagePortDriver,
  MittDriver,
  NexusErrorCode,
  transfer,
} from 'nexus-bus/transports';
import { describe, expect, it, onTestFinished } from 'vitest';
import { heard } from './support/contract';
import { deferred, failureOf, open, patiently } from './support/wire';

function connect(options = {}) {
  const { port1, port2 } = new MessageChannel();
  onTestFinished(() => port1.close());
  return [port1, port2].map((port) => open(new MessagePortDriver(port, options)));
}

function createBus(endpoints) {
  const errors = [];
  const bus = new Nexus({ onError: (error) => errors.push(error) });
  onTestFinished(() => bus.destroy());
  for (const endpoint of endpoints) link(bus, endpoint, { send: ['*'], accept: ['*'] });
  return { bus, errors };
}

const createBuffer = () => new Uint8Array([1, 2, 3]).buffer;
const bytesOf = (buffer) => [...new Uint8Array(buffer)];
const marked = (buffer) => transfer({ buffer }, [buffer]);

describe('transfer', () => {
  it.each([{}, { channel: 'images' }])('moves params and a result, with %j', async (options) => {
    const [near, far] = connect(options);
    let held;
    far.handle('bounce', ({ buffer }) => marked((held = buffer)));
    const sent = createBuffer();
    const { buffer } = await near.invoke('bounce', marked(sent));
    expect([bytesOf(buffer), sent.byteLength, held.byteLength]).toEqual([[1, 2, 3], 0, 0]);
  });

  it.each([
    ['the buffer itself', (buffer) => buffer, (value) => value],
    ['a typed array', (buffer) => new Uint8Array(buffer), (value) => value.buffer],
    ['params that are wrapped', (buffer) => ({ $value: buffer }), (value) => value.$value],
    ['a proxy', (buffer) => new Proxy({ buffer }, {}), (value) => value.buffer],
  ])('moves a buffer when the value is %s', async (_, wrap, unwrap) => {
    const [near, far] = connect();
    const sent = createBuffer();
    near.notify('image', transfer(wrap(sent), [sent]));
    expect([bytesOf(unwrap(await heard(far, 'image'))), sent.byteLength]).toEqual([[1, 2, 3], 0]);
  });

  it('moves the buffer of each of many calls that are made at once', async () => {
    const [near, far] = connect();
    far.handle('size', ({ buffer }) => buffer.byteLength);
    await near.invoke('size', { buffer: createBuffer() });
    const buffers = Array.from({ length: 50 }, createBuffer);
    const sizes = await Promise.all(buffers.map((buffer) => near.invoke('size', marked(buffer))));
    expect(sizes).toEqual(buffers.map(() => 3));
    expect(buffers.filter((buffer) => buffer.byteLength > 0)).toEqual([]);
  });

  it('fails a second message with the same buffer', async () => {
    const [near, far] = connect();
    far.handle('size', ({ buffer }) => buffer.byteLength);
    const buffer = createBuffer();
    await near.invoke('size', marked(buffer));
    expect(await failureOf(near.invoke('size', marked(buffer)))).toMatchObject({
      code: NexusErrorCode.SendFailed,
      message: expect.stringContaining('earlier message has transferred'),
    });
  });

  it('fails a message whose list has what cannot move, and does not send a copy', async () => {
    const [near, far] = connect();
    far.handle('size', ({ buffer }) => buffer.byteLength);
    const buffer = createBuffer();
    const error = await failureOf(near.invoke('size', transfer({ buffer }, [buffer, {}])));
    expect([error.message, buffer.byteLength]).toEqual([
      expect.stringContaining('Transfer failed'),
      3,
    ]);
  });

  it.each([
    ['value', () => transfer(7, [])],
    ['transfer list', () => transfer({}, createBuffer())],
    ['item to transfer', () => transfer({}, [undefined])],
    ['item to transfer', () => transfer({}, [new Uint8Array(1)])],
  ])('refuses a bad %s (%#)', (name, mark) => expect(mark).toThrow(`Invalid ${name}: `));
});

describe('transfer in a call that may be retried', () => {
  const retrying = { retryCount: 1, retryDelay: 0 };

  it('gives each try the whole buffer, and keeps that of the result', async () => {
    const [near, far] = connect();
    const tries = [];
    const result = createBuffer();
    far.handle('flaky', ({ buffer }) => {
      if (tries.push(bytesOf(buffer)) === 1) throw new Error('Not yet');
      return marked(result);
    });
    const params = marked(createBuffer());
    const { buffer } = await near.invoke({ method: 'flaky', params, ...retrying });
    expect([...tries, bytesOf(buffer), bytesOf(result)]).toEqual(Array(4).fill([1, 2, 3]));
  });

  it('moves a port with the first try, and says why there is no second', async () => {
    const [near, far] = connect();
    far.handle('flaky', ({ port }) => {
      port.postMessage('arrived');
      port.close();
      throw new Error('Not yet');
    });
    const { port1, port2 } = new MessageChannel();
    const arrived = deferred();
    port1.on('message', arrived.resolve);
    const params = transfer({ port: port2 }, [port2]);
    const error = await failureOf(near.invoke({ method: 'flaky', params, ...retrying }));
    expect(error.message).toContain('earlier message has transferred');
    expect(await arrived.promise).toBe('arrived');
  });
});

describe('transfer through a link', () => {
  it("moves a request's payload and its result", async () => {
    const [near, far] = connect().map((endpoint) => createBus([endpoint]).bus);
    let held;
    far.handle('bounce', ({ buffer }) => marked((held = buffer)));
    const sent = createBuffer();
    const { buffer } = await near.request('bounce', marked(sent));
    expect([bytesOf(buffer), sent.byteLength, held.byteLength]).toEqual([[1, 2, 3], 0, 0]);
  });

  it("moves an event's payload", async () => {
    const [near, far] = connect();
    const sent = createBuffer();
    createBus([near]).bus.emit('image', marked(sent));
    const { buffer } = await heard(far, 'image');
    expect([bytesOf(buffer), sent.byteLength]).toEqual([[1, 2, 3], 0]);
  });

  it.each([
    ['a pattern hears', (bus) => bus.on('ima*', () => {})],
    ['a cursor keeps', (bus) => bus.cursor('image')],
  ])('copies the buffer of an event that %s on its own bus', async (_, use) => {
    const [near, far] = connect();
    const { bus } = createBus([near]);
    const sent = createBuffer();
    use(bus);
    bus.emit('image', marked(sent));
    const { buffer } = await heard(far, 'image');
    expect([bytesOf(buffer), sent.byteLength]).toEqual([[1, 2, 3], 3]);
  });

  it.each(['critical', 'high', 'normal', 'background'])(
    'copies the buffer of a %s event that the bus itself has a listener for',
    async (priority) => {
      const [near, far] = connect();
      far.handle('ready', () => true);
      await near.invoke('ready');
      const { bus } = createBus([near]);
      const size = new Promise((resolve) =>
        bus.on('image', ({ buffer }) => resolve(buffer.byteLength)),
      );
      bus.emit('image', marked(createBuffer()), { priority });
      const { buffer } = await heard(far, 'image');
      expect([bytesOf(buffer), await size]).toEqual([[1, 2, 3], 3]);
    },
  );

  it.each([
    ['a port', () => connect()],
    ['tabs', () => [1, 2].map(() => open(new BroadcastDriver({ channel: 'transfer' })))],
    ['an emitter', (emitter) => [1, 2].map(() => open(new MittDriver(emitter)))],
  ])('never gives a second link, over %s, an emptied buffer', async (_, connectSecond) => {
    const pairs = [connect(), connectSecond(createEmitter())];
    const arrived = [];
    for (const [near, far] of pairs) {
      far.handle('ready', () => true);
      far.onNotification('image', ({ buffer }) => arrived.push(buffer.byteLength));
      await near.invoke('ready');
    }
    const { bus, errors } = createBus(pairs.map(([near]) => near));
    bus.emit('image', marked(createBuffer()));
    await expect.poll(() => arrived.length + errors.length, patiently).toBe(2);
    expect(arrived).toEqual([3]);
    expect(errors[0].message).toContain('earlier message has transferred');
  });
});
