import { circuitBreaker, NexusErrorCode, type Nexus } from 'nexus-bus';
import { describe, expect, it, vi } from 'vitest';
import {
  nexusError,
  rejected,
  setup,
  setupSync,
  silence,
  throwing,
  thrownBy,
  tick,
  typeError,
  useFakeClock,
  watch,
} from './harness';

useFakeClock();

const hang = () => new Promise(() => {});

function teleported(copy: (payload: unknown) => unknown = structuredClone) {
  const near = setup({ teleport: (name, payload) => far.bus.feed(name, copy(payload)) });
  const far: typeof near = setup({ teleport: (name, sent) => near.bus.feed(name, copy(sent)) });
  return { near: near.bus, far: far.bus };
}

describe('idempotencyKey, metadata and retryCount', () => {
  const options = { idempotencyKey: 'order-7', metadata: { trace: 1 }, retryCount: 2 };

  it.each<[string, () => { near: Nexus; far: Nexus }]>([
    ['on one bus', () => ((bus) => ({ near: bus, far: bus }))(setup().bus)],
    ['over teleport', teleported],
  ])('reach the handler %s, which runs at each request', async (_, make) => {
    const { near, far } = make();
    const seen: unknown[] = [];
    far.handle('a', (_, { idempotencyKey, metadata }) => seen.push([idempotencyKey, metadata]));
    watch(near.request('a', 1, options));
    watch(near.request('a', 1, options));
    await tick(10);
    expect(seen).toEqual(Array(2).fill(['order-7', { trace: 1 }]));
  });

  it('are offered to a peer', () => {
    const { bus } = setupSync();
    const request = vi.fn();
    bus.connect({ request });
    watch(bus.request('a', 1, options));
    const { idempotencyKey, requestMetadata: metadata, retryCount } = request.mock.calls[0]![2];
    expect({ idempotencyKey, metadata, retryCount }).toEqual(options);
  });

  it.each([{ idempotencyKey: '' }, { metadata: 'token' }, { retryCount: -1 }])(
    'are checked: %o',
    (bad) => {
      const error = thrownBy(() => setup().bus.request('a', 1, bad as never));
      expect(error).toEqual(typeError(Object.keys(bad)[0]));
    },
  );
});

describe('a timeout says whether anybody took the request', () => {
  it.each<[string, (bus: Nexus) => unknown, boolean, string?]>([
    ['nobody', () => {}, false, 'no handler has that name'],
    ['a listener that only looks on', (bus) => bus.on('a', () => {}), false, 'did not reply'],
    ['a peer that declines', (bus) => bus.connect({ request: () => undefined }), false, 'no link'],
    [
      'a middleware that keeps it from its handler',
      (bus) => [bus.handle('a', () => 1), bus.use(hang)],
      false,
      'it has a handler',
    ],
    ['a handler of streams', (bus) => bus.handleStream('a', () => []), false, 'for streams'],
    ['a handler', (bus) => bus.handle('a', hang), true],
    ['a peer', (bus) => bus.connect({ request: hang }), true],
  ])('with %s', async (_, prepare, taken, cause) => {
    silence('log');
    const warn = silence('warn');
    const { bus } = setup({ debug: true });
    prepare(bus);
    const outcome = watch(bus.request('a', 1, 10));
    await tick(10);
    expect(outcome.error).toMatchObject({ code: NexusErrorCode.Timeout, data: { taken } });
    expect(warn.mock.calls).toEqual(cause ? [[expect.stringContaining(cause)]] : []);
  });
});

describe('over teleport', () => {
  const asJson = (payload: unknown) => JSON.parse(JSON.stringify(payload));

  it.each([
    ['cloned', structuredClone, () => {}],
    ['turned into JSON', asJson, 1n],
  ])("a request whose payload can't be %s fails at once", async (_, copy, payload) => {
    const outcome = watch(teleported(copy).near.request('order', payload));
    await tick(5);
    expect(outcome).toEqual(rejected(nexusError(NexusErrorCode.SendFailed, 'order')));
  });

  it('a handler that is an async generator fails the request', async () => {
    const { near, far } = teleported(asJson);
    far.handle('a', async function* () {});
    const outcome = watch(near.request('a'));
    await tick(10);
    expect(outcome).toEqual(rejected(nexusError(NexusErrorCode.SendFailed, 'a')));
  });

  it.each([
    ['a timeout counts', 10, 'open'],
    ["the caller's abort does not count", 1000, 'closed'],
  ])("%s against the handler's breaker", async (_, timeout, state) => {
    const { near, far } = teleported();
    const [breaker, controller] = [circuitBreaker({ threshold: 1 }), new AbortController()];
    far.handle('a', hang, { breaker });
    watch(near.request('a', 1, { timeout, signal: controller.signal }));
    await tick(20);
    controller.abort();
    expect(breaker.state).toBe(state);
  });
});

describe("a breaker's isFailure", () => {
  it('picks the errors that count, and the others change nothing', () => {
    const { bus } = setupSync();
    const breaker = circuitBreaker({ threshold: 2, isFailure: (status) => status >= 500 });
    bus.on('a', (status) => throwing(status)(), { breaker });
    const states = [500, 404, 404, 503].map((status) => (bus.emit('a', status), breaker.state));
    expect(states).toEqual(['closed', 'closed', 'closed', 'open']);
  });

  it('that throws is reported, and the error counts', () => {
    const { bus, errors } = setupSync();
    const breaker = circuitBreaker({ threshold: 1, isFailure: throwing('mistake') });
    bus.on('a', throwing('error'), { breaker });
    bus.emit('a');
    expect([breaker.state, errors]).toEqual(['open', ['mistake', 'error']]);
  });
});
