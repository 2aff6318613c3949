import { describe, expect, it, onTestFinished, vi } from 'vitest';
import { current, load, releases, type Build } from './support/builds.ts';

const withoutStreams = releases.filter((release) => !('stream' in load(release).Nexus.prototype));
const { NexusErrorCode } = load(current);

function linkedBus(busBuild: Build, transports: Build, driver: (build: Build) => never) {
  const { link, MessageNexus } = load(transports);
  const onError = vi.fn();
  const bus = new (load(busBuild).Nexus)({ onError, requestTimeout: 60_000 });
  const endpoint = new MessageNexus(driver(transports));
  endpoint.onError(onError);
  link(bus, endpoint, { send: ['**'], accept: ['**'] });
  onTestFinished(() => {
    expect(onError.mock.calls).toEqual([]);
    [bus, endpoint].forEach((part) => part.destroy());
  });
  return bus;
}

function openChannel() {
  const { port1, port2 } = new MessageChannel();
  onTestFinished(() => port1.close());
  return [port1, port2].map(
    (port) => (build: Build) => new (load(build).MessagePortDriver)(port) as never,
  );
}

function openEmitter() {
  const emitter = load(current).createEmitter();
  return (build: Build) => new (load(build).MittDriver)(emitter) as never;
}

describe.each(withoutStreams)('a stream that meets $name', (release) => {
  it.each([
    ['its bus and its link', release, release],
    ['its bus, behind a link of today', release, current],
    ['its link, before a bus of today', current, release],
  ])('fails with MethodNotFound at %s, and is no request there', async (_, bus, transports) => {
    const [nearPort, farPort] = openChannel();
    const near = linkedBus(current, current, nearPort!);
    const handler = vi.fn(() => 'result');
    linkedBus(bus, transports, farPort!).handle('rows', handler);

    await expect(near.stream('rows').next()).rejects.toMatchObject({
      code: NexusErrorCode.MethodNotFound,
      message: expect.stringMatching(/: rows$/),
    });
    expect(handler).not.toHaveBeenCalled();
    expect(await near.request('rows')).toBe('result');
  });

  it('is not sent as a request by its link', async () => {
    const [nearPort, farPort] = openChannel();
    const near = linkedBus(current, release, nearPort!);
    linkedBus(current, current, farPort!).handle('rows', () => ['chunk']);
    await expect(near.stream('rows', 1, { idleTimeout: 50 }).next()).rejects.toMatchObject({
      code: NexusErrorCode.Timeout,
      data: { taken: false },
    });
  });

  it('times out on a shared medium, and passes it by once there is a producer', async () => {
    const driver = openEmitter();
    const near = linkedBus(current, current, driver);
    const heard = vi.fn();
    linkedBus(release, release, driver).on('**', heard);
    await expect(near.stream('rows', 1, { idleTimeout: 50 }).next()).rejects.toMatchObject({
      code: NexusErrorCode.Timeout,
    });

    const rows = Array.from({ length: 100 }, (_, index) => index);
    linkedBus(current, current, driver).handleStream('rows', () => rows);
    const chunks = [];
    for await (const chunk of near.stream('rows')) chunks.push(chunk);
    expect([chunks, heard.mock.calls]).toEqual([rows, []]);
  });

  it('is a request to its recorder', async () => {
    const bus = new (load(current).Nexus)();
    const recorder = load(release).record(bus);
    bus.handleStream('rows', () => ['a', 'b']);
    for await (const chunk of bus.stream('rows', 7)) expect(chunk).toMatch(/a|b/);
    expect(recorder.stop().entries).toMatchObject([{ type: 'request', event: 'rows', payload: 7 }]);
  });
});
