import { describe, expect, it, onTestFinished } from 'vitest';
import { load, pairs, type Build } from './support/builds.ts';

function createBus(build: Build, teleport?: (name: string, payload: unknown) => void) {
  const errors: unknown[] = [];
  const bus = new (load(build).Nexus)({ teleport, onError: (error) => errors.push(error) });
  onTestFinished(() => {
    bus.destroy();
    expect(errors).toEqual([]);
  });
  return bus;
}

function openChannel() {
  const { port1, port2 } = new MessageChannel();
  onTestFinished(() => port1.close());
  return [port1, port2] as const;
}

/** The builds that one side takes its bus and its transports from. */
type Side = [bus: Build, transports: Build];

function linkSide([busBuild, transports]: Side, port: MessagePort) {
  const { link, MessageNexus, MessagePortDriver } = load(transports);
  const bus = createBus(busBuild);
  const endpoint = new MessageNexus(new MessagePortDriver(port));
  link(bus, endpoint, { send: ['*'], accept: ['*'] });
  onTestFinished(() => endpoint.destroy());
  return bus;
}

function linked(near: Side, far: Side) {
  const [nearPort, farPort] = openChannel();
  return [linkSide(near, nearPort), linkSide(far, farPort)] as const;
}

function teleportSide(build: Build, port: MessagePort) {
  const bus = createBus(build, (name, payload) =>
    port.postMessage(JSON.stringify({ name, payload })),
  );
  port.onmessage = ({ data }) => {
    const { name, payload } = JSON.parse(data);
    bus.feed(name, payload);
  };
  return bus;
}

function teleported(near: Build, far: Build) {
  const [nearPort, farPort] = openChannel();
  return [teleportSide(near, nearPort), teleportSide(far, farPort)] as const;
}

describe.each(pairs)('a bus of $one.name and one of $other.name', ({ one, other }) => {
  describe.each([
    ['over links of their own builds', () => linked([one, one], [other, other])],
    ["over links of each other's build", () => linked([one, other], [other, one])],
    ['over a teleport', () => teleported(one, other)],
  ])('%s', (_, connect) => {
    it('passes events in order, and does not echo them', async () => {
      const [near, far] = connect();
      const heard = { near: [] as unknown[], far: [] as unknown[] };
      near.on('cart:*', (payload, name) => heard.near.push([name, payload]));
      far.on('cart:*', (payload, name) => heard.far.push([name, payload]));
      far.on('cart:clear', () => far.emit('done'));
      const sent = [
        ['cart:add', { sku: 'tea' }],
        ['cart:tags', ['hot']],
        ['cart:total', 0],
        ['cart:clear', undefined],
      ] as const;

      for (const [name, payload] of sent) near.emit(name, payload);
      await near.waitFor('done');

      expect(heard).toEqual({ near: sent, far: sent });
    });

    it.each([[{ sku: 'tea' }], [[1, 2]], ['tea'], [undefined]])(
      'answers a request with the payload %j',
      async (payload) => {
        const [near, far] = connect();
        far.handle('echo', (params, { remote }) => ({ params, remote }));
        expect(await near.request('echo', payload)).toEqual({ params: payload, remote: true });
      },
    );

    it('rejects with the code, data and cause of what the handler threw', async () => {
      const [near, far] = connect();
      far.handle('order', () => {
        const cause = new RangeError('None left');
        throw new (load(other).NexusError)('Sold out', 409, { sku: 'tea' }, { cause });
      });

      const error = await near.request('order').catch((error) => error);

      expect(error).toBeInstanceOf(load(one).NexusError);
      expect(error).toMatchObject({
        message: 'Sold out',
        code: 409,
        data: { sku: 'tea' },
        cause: { name: 'RangeError', message: 'None left' },
      });
    });

    it("aborts the handler's signal when the caller aborts", async () => {
      const [near, far] = connect();
      const controller = new AbortController();
      let handlerSignal: AbortSignal | undefined;
      far.handle('slow', (_, { signal }) => {
        handlerSignal = signal;
        return new Promise(() => {});
      });
      // With no deadline, only the abort can end the handler.
      const request = near.request('slow', 1, { signal: controller.signal, timeout: Infinity });
      await expect.poll(() => handlerSignal?.aborted).toBe(false);

      controller.abort();

      await expect(request).rejects.toMatchObject({ name: 'AbortError' });
      await expect.poll(() => handlerSignal?.aborted).toBe(true);
    });
  });
});
