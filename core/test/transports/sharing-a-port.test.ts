import { createEmitter, MessagePortDriver, MittDriver, NexusErrorCode } from 'nexus-bus/transports';
import { describe, expect, it, onTestFinished, vi } from 'vitest';
import { heard, serveContract } from './support/contract';
import { failureOf, open } from './support/wire';

function openPorts() {
  const { port1, port2 } = new MessageChannel();
  onTestFinished(() => port1.close());
  return [port1, port2];
}

const pairOn = (ports, channel?) =>
  ports.map((port) => open(new MessagePortDriver(port, { channel })));

describe('endpoints that share a port', () => {
  it('hear only their own channel, beside a pair that has none', async () => {
    const ports = openPorts();
    const channels = ['cart', 'search', undefined];
    const pairs = channels.map((channel) => pairOn(ports, channel));
    const notes = [];
    pairs.forEach(([near, far], index) => {
      far.handle(`own${index}`, () => channels[index] ?? 'none');
      far.onNotification('note', (value) => notes.push([index, value]));
      near.notify('note', index);
    });
    const answers = await Promise.all(pairs.map(([near], index) => near.invoke(`own${index}`)));
    expect(answers).toEqual(['cart', 'search', 'none']);
    expect(notes.sort()).toEqual([0, 1, 2].map((index) => [index, index]));
    expect(pairs.flat().flatMap(({ errors }) => errors)).toEqual([]);
  });

  it('keep their calls when the endpoint of another channel comes and goes', async () => {
    const ports = openPorts();
    const [near, far] = pairOn(ports, 'cart');
    far.handle('slow', async () => {
      const [otherNear, otherFar] = pairOn(ports, 'search');
      serveContract(otherFar);
      const call = failureOf(otherNear.invoke('hang'));
      await heard(otherNear, 'hanging');
      otherFar.destroy();
      return (await call).code;
    });
    expect(await near.invoke('slow')).toBe(NexusErrorCode.Disconnected);
  });

  it('may not name the same channel, until the first is destroyed', () => {
    const [port] = openPorts();
    const create = () => open(new MessagePortDriver(port, { channel: 'cart' }));
    const first = create();
    expect(create).toThrow(new TypeError('[Nexus] Invalid channel (it is in use): "cart"'));
    expect(port.listenerCount('message')).toBe(1);
    first.destroy();
    expect(create().driver.status).toBe('online');
  });

  it('warn when two of them have no channel', () => {
    const warn = vi.spyOn(console, 'warn').mockImplementation(() => {});
    const [port] = openPorts();
    open(new MessagePortDriver(port)).destroy();
    open(new MessagePortDriver(port, { channel: 'cart' }));
    open(new MessagePortDriver(port));
    expect(warn).not.toHaveBeenCalled();
    open(new MessagePortDriver(port));
    expect(warn.mock.calls).toEqual([[expect.stringContaining('give each pair a channel')]]);
  });

  it.each(['', 7, null])('refuse the channel %j', (channel) => {
    expect(() => new MessagePortDriver(openPorts()[0], { channel })).toThrow('Invalid channel: ');
  });
});

const foreign = [
  { type: 'resize', height: 1 },
  '[sizer]1',
  '{"id":1}',
  { id: 1 },
  [1],
  [],
  7,
  null,
];

describe('what is no JSON-RPC', () => {
  it('is neither answered nor reported on a port', async () => {
    const ports = openPorts();
    const [near, far] = pairOn(ports);
    serveContract(far);
    await near.invoke('echo');
    const posted = [];
    ports[0].on('message', (data) => posted.push(data));
    for (const data of foreign) ports[0].postMessage(data);
    await near.invoke('echo', 'last');
    expect(posted).toMatchObject([{ result: 'last' }]);
    expect([near.errors, far.errors]).toEqual([[], []]);
  });

  it('is not reported on an emitter', () => {
    const emitter = createEmitter();
    const endpoint = open(new MittDriver(emitter));
    for (const data of foreign) emitter.emit('message', data);
    expect(endpoint.errors).toEqual([]);
  });

  it('does not include JSON-RPC that is text, a batch or malformed', async () => {
    const [raw, port] = openPorts();
    serveContract(open(new MessagePortDriver(port)));
    const answers = [];
    raw.on('message', (data) => data.method || answers.push(data));
    const call = { jsonrpc: '2.0', id: 1, method: 'echo', params: [1] };
    for (const data of [
      JSON.stringify(call),
      [{ ...call, id: 2 }],
      { ...call, id: 3, method: 7 },
    ]) {
      raw.postMessage(data);
    }
    await expect
      .poll(() => answers.flat().sort((a, b) => a.id - b.id))
      .toMatchObject([
        { id: 1, result: [1] },
        { id: 2, result: [1] },
        { id: 3, error: { code: NexusErrorCode.InvalidRequest } },
      ]);
  });
});

it('an emitter whose other listener throws loses no message, and onError hears', async () => {
  const emitter = createEmitter();
  const [near, far] = [open(new MittDriver(emitter)), open(new MittDriver(emitter))];
  far.handle('echo', (value) => value);
  const thrown = new Error('Not for me');
  emitter.on('message', (data) => {
    if (data.method === 'echo') throw thrown;
  });
  expect([await near.invoke('echo', 1), near.errors]).toEqual([1, [thrown]]);
});
