// What every driver has to do. It runs in Node and in pages, so it has no test framework in it.
import { Nexus } from 'nexus-bus';
import { link, NexusError, NexusErrorCode } from 'nexus-bus/transports';

/** Makes an endpoint the far side of the contract. */
export function serveContract(endpoint) {
  const bus = new Nexus();
  link(bus, endpoint, { accept: ['bus:*'], send: ['push:*'] });
  bus.handle('bus:double', (value) => value * 2);
  bus.on('bus:poke', (value) => bus.emit('push:poked', value));

  const notes = [];
  endpoint.onError(() => {});
  endpoint.onNotification('note', (value) => notes.push(value));
  endpoint.handle('notes', () => notes.splice(0));
  endpoint.handle('echo', (value) => value);
  endpoint.handle('context', (_, { from, to, metadata }) => ({ from, to, metadata }));
  endpoint.handle('name', () => endpoint.instanceId);
  endpoint.handle('callBack', (value) => endpoint.invoke('back', value));
  endpoint.handle('fail', () => {
    throw new NexusError('No tea', 418, { pot: 1 }, { cause: new RangeError('Empty') });
  });
  endpoint.handle('hang', (_, { signal }) => {
    endpoint.notify('hanging');
    signal.addEventListener('abort', () => endpoint.notify('aborted'));
    return new Promise(() => {});
  });
}

const failureOf = (promise) => promise.catch((error) => error);
export const heard = (endpoint, method) =>
  new Promise((resolve) => {
    const stop = endpoint.onNotification(method, (params) => (stop(), resolve(params)));
  });

const values = [7, 0, '', '注文 🍵', false, null, [1, [2]], { a: { b: 1 } }, { $value: 5 }];
const count = (length) => Array.from({ length }, (_, index) => index);

/** Each is `[what to do with the near endpoint, what must come of it]`. */
export const contract = {
  'carries every kind of JSON value': [
    (near) => Promise.all([...values, undefined].map((value) => near.invoke('echo', value))),
    [...values, null],
  ],
  'matches 500 calls at once with their answers': [
    (near) => Promise.all(count(500).map((value) => near.invoke('echo', value))),
    count(500),
  ],
  'keeps notifications and calls in order': [
    (near) => {
      for (const value of count(200)) near.notify('note', value);
      return near.invoke('notes');
    },
    count(200),
  ],
  'carries half a megabyte': [
    async (near) => (await near.invoke('echo', 'x'.repeat(500_000))).length,
    500_000,
  ],
  'lets a handler call back': [
    (near) => {
      near.handle('back', (value) => value + 1);
      return near.invoke('callBack', 1);
    },
    2,
  ],
  'carries the sender, the address and metadata': [
    async (near) => {
      const far = await near.invoke('name');
      const { from, to, metadata } = await near.invoke({
        method: 'context',
        to: far,
        metadata: { trace: 1 },
      });
      return [from === near.instanceId, to === far, metadata];
    },
    [true, true, { trace: 1 }],
  ],
  'carries an error with its code, data and cause': [
    async (near) => {
      const error = await failureOf(near.invoke('fail'));
      return [error instanceof NexusError, error.message, error.code, error.data, error.cause.name];
    },
    [true, 'No tea', 418, { pot: 1 }, 'RangeError'],
  ],
  'answers an unknown method when addressed': [
    async (near) =>
      (await failureOf(near.invoke({ method: 'constructor', to: await near.invoke('name') }))).code,
    NexusErrorCode.MethodNotFound,
  ],
  'ignores a call for another address': [
    async (near) =>
      (await failureOf(near.invoke({ method: 'echo', to: 'nobody', timeout: 200 }))).code,
    NexusErrorCode.Timeout,
  ],
  'aborts the handler when the caller gives up': [
    async (near) => {
      const controller = new AbortController();
      const [hanging, aborted] = [heard(near, 'hanging'), heard(near, 'aborted')];
      const call = failureOf(near.invoke({ method: 'hang', signal: controller.signal }));
      await hanging;
      controller.abort('enough');
      await aborted;
      return call;
    },
    'enough',
  ],
  'links two buses': [
    async (near) => {
      const bus = new Nexus({ requestTimeout: 30_000 });
      link(bus, near, { send: ['bus:*'], accept: ['push:*'] });
      const poked = bus.waitFor('push:poked');
      bus.emit('bus:poke', 'hello');
      const outcome = [await bus.request('bus:double', 21), await poked];
      bus.destroy();
      return outcome;
    },
    [42, 'hello'],
  ],
  'has nothing pending or queued afterwards': [
    (near) => [near.getMetrics().pendingMessages, near.getMetrics().queuedMessages],
    [0, 0],
  ],
};
