import { NexusError, NexusErrorCode, type NexusOptions } from 'nexus-bus';
import { describe, expect, it, vi } from 'vitest';
import {
  delay,
  hear,
  nexusError,
  pending,
  rejected,
  resolved,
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

const error = new Error('boom');

/** Buses on a JSON wire that takes 1 ms. With `echo`, frames also return to their sender. */
function network(echo = false) {
  const members: ReturnType<typeof setup>[] = [];
  const sent: string[] = [];
  function join(options?: NexusOptions) {
    const member = setup({
      ...options,
      teleport(event, payload) {
        const text = JSON.stringify({ event, payload });
        sent.push(text);
        setTimeout(() => {
          for (const other of members) {
            const message = JSON.parse(text);
            if (other !== member || (echo && event.includes('*')))
              other.bus.feed(message.event, message.payload);
          }
        }, 1);
      },
    });
    members.push(member);
    return member;
  }
  return { join, sent };
}

describe('teleport', () => {
  it('gets each emit at once, with the name and payload unchanged', () => {
    const [teleport, payload] = [vi.fn(), {}];
    setup({ teleport }).bus.emit('a', payload, { priority: 'background' });
    expect(teleport.mock.calls).toEqual([['a', payload]]);
    expect(teleport.mock.calls[0]![1]).toBe(payload);
  });

  it('gets an event before those that its listeners and cursors emit', () => {
    const teleport = vi.fn();
    const { bus } = setupSync({ teleport });
    bus.on('a', () => bus.emit('listener'));
    bus.cursor('a').subscribe(() => bus.emit('cursor'));
    bus.emit('a');
    expect(teleport.mock.calls.map(([name]) => name)).toEqual(['a', 'listener', 'cursor']);
  });

  it('gets neither a local event nor a fed one, but what a listener emits in answer', () => {
    const teleport = vi.fn();
    const { bus } = setupSync({ teleport });
    const heard = hear(bus, 'a');
    bus.emit('a', 1, { local: true });
    bus.on('a', () => bus.emit('b', 3));
    bus.feed('a', 2);
    expect([heard, teleport.mock.calls]).toEqual([[1, 2], [['b', 3]]]);
  });

  it.each([throwing(error), () => Promise.reject(error)])(
    'is reported when it fails, and local delivery goes on (%#)',
    async (teleport) => {
      const { bus, reports } = setup({ teleport });
      const heard = hear(bus, 'a');
      bus.emit('a', 1);
      await tick();
      expect([heard, reports]).toEqual([[1], [{ error, event: 'a', payload: 1 }]]);
    },
  );

  it('leaves a request open for local responders when it fails', async () => {
    const { bus, errors } = setupSync({ teleport: throwing(error) });
    const outcome = watch(bus.request('a'));
    expect(errors).toEqual([error]);
    bus.handle('a', () => 1);
    await tick();
    expect(outcome).toEqual(resolved(1));
  });

  it('joins two buses directly', async () => {
    const left = setupSync({ teleport: (name, payload): void => right.feed(name, payload) }).bus;
    const right = setupSync({ teleport: (name, payload): void => left.feed(name, payload) }).bus;
    right.handle('double', (n) => n * 2);
    expect(await left.request('double', 2)).toBe(4);
    expect(vi.getTimerCount()).toBe(0);
  });
});

describe('feed', () => {
  it('writes history and slots, and reaches patterns in the default lane', async () => {
    const { bus } = setup({ replayMemory: 1 });
    const [cursor, heard] = [bus.cursor('a'), hear(bus, '*')];
    bus.feed('a', 1);
    expect([cursor.value, hear(bus, 'a', true), heard]).toEqual([1, [1], []]);
    await tick();
    expect(heard).toEqual([1]);
  });

  const frame = { v: 1, type: 'request', id: 'x', name: 'a', timeout: 10 };
  it.each([
    ...[undefined, null, 7, {}, '', 'a:*', Symbol('a'), Object.create(null)].map((name) => [
      name,
      1,
    ]),
    ...[undefined, null, 'text', [], {}].map((payload) => ['*nexus', payload]),
    ...[
      { v: 2 },
      { type: 'other' },
      { id: {} },
      { name: 'a:*' },
      { name: 7 },
      { timeout: -1 },
      { timeout: 'soon' },
    ].map((change) => ['*nexus', { ...frame, ...change }]),
  ])('reports the nonsense %o, %o, and goes on', async (name, payload) => {
    const { bus, reports } = setupSync({ teleport() {} });
    const heard = hear(bus, '*');
    bus.feed(name, payload);
    bus.feed('a', 1);
    await tick();
    expect(reports).toMatchObject([{ error: typeError(), event: expect.any(String) }]);
    expect([heard, vi.getTimerCount()]).toEqual([[1], 0]);
  });

  it('logs nonsense by default', () => {
    const log = silence('error');
    setup({ onError: undefined }).bus.feed(Object.create(null));
    expect(log).toHaveBeenCalledOnce();
  });

  it('ignores the reply to a request that it does not know', () => {
    const { bus, errors } = setupSync({ teleport() {} });
    for (const type of ['reply', 'error', 'end']) bus.feed('*nexus', { v: 1, type, id: 'x' });
    expect(errors).toEqual([]);
  });
});

describe('the frames', () => {
  it('travel under a name that no event can have', () => {
    expect(thrownBy(() => setup().bus.emit('*nexus'))).toEqual(typeError());
  });

  it('keep their format for a caller', async () => {
    const teleport = vi.fn();
    const { bus } = setupSync({ teleport });
    const outcomes = [watch(bus.request('a', 1, 10)), watch(bus.request('b', 2, Infinity))];
    const [first, second] = teleport.mock.calls.map(([, { id }]) => id);
    bus.feed('*nexus', { v: 1, type: 'reply', id: second, result: 3 });
    await tick(10);
    expect(outcomes[1]).toEqual(resolved(3));
    expect(teleport.mock.calls).toEqual(
      [
        { type: 'request', id: first, name: 'a', payload: 1, timeout: 10 },
        { type: 'request', id: second, name: 'b', payload: 2, timeout: null },
        { type: 'end', id: second },
        { type: 'end', id: first, timedOut: true },
      ].map((frame) => ['*nexus', { v: 1, ...frame }]),
    );
  });

  it('keep their format for a responder', () => {
    const teleport = vi.fn();
    const { bus } = setupSync({ teleport });
    bus.handle('good', (n) => n + 1);
    bus.handle('bad', throwing(new NexusError('Sold out', 409, { left: 0 })));
    for (const name of ['good', 'bad'])
      bus.feed('*nexus', { v: 1, type: 'request', id: name, name, payload: 1, timeout: 10 });
    expect(teleport.mock.calls.map(([, frame]) => frame)).toEqual([
      { v: 1, type: 'reply', id: 'good', result: 2 },
      {
        v: 1,
        type: 'error',
        id: 'bad',
        error: { name: 'NexusError', message: 'Sold out', code: 409, data: { left: 0 } },
      },
    ]);
  });

  it('have ids that differ between buses, also with the clock and Math.random held still', () => {
    vi.spyOn(Math, 'random').mockReturnValue(0.5);
    const ids = new Set();
    for (let n = 0; n < 50; n++) {
      const { bus } = setupSync({ teleport: (_, { id }) => ids.add(id) });
      void [watch(bus.request('a')), watch(bus.request('a'))];
    }
    expect(ids.size).toBe(100);
  });

  it('run a request once, and to its end, though it arrives twice', async () => {
    const { join, sent } = network();
    const [caller, { bus }] = [join(), join()];
    const handler = vi.fn(() => delay(50).then(() => 'done'));
    bus.handle('a', handler);
    const outcome = watch(caller.bus.request('a'));
    await tick(10);
    const { event, payload } = JSON.parse(sent[0]!);
    bus.feed(event, payload);
    await tick(100);
    expect([outcome, handler.mock.calls.length]).toEqual([resolved('done'), 1]);
  });

  it('are reported by their version and name when they are missing', async () => {
    const { join, sent } = network();
    const { bus, reports } = join();
    watch(bus.request('a'));
    await tick();
    const { event } = JSON.parse(sent[0]!);
    bus.feed(event, null);
    expect(reports).toEqual([{ error: typeError('frame version'), event, payload: null }]);
  });

  it('carry the failure of a handler that throws what cannot be read', async () => {
    const { join } = network();
    const [caller, { bus }] = [join(), join()];
    const { proxy, revoke } = Proxy.revocable({}, {});
    revoke();
    bus.handle('a', throwing(proxy));
    const outcome = watch(caller.bus.request('a'));
    await tick(10);
    expect(outcome).toEqual(rejected(nexusError(NexusErrorCode.InternalError)));
  });
});

describe.each([false, true])(
  'a request over a wire (frames return to their sender: %s)',
  (echo) => {
    it('is answered by a handler or a listener, while bystanders see nothing amiss', async () => {
      const { join } = network(echo);
      const [caller, responder, bystander] = [join(), join(), join()];
      const [logged, everything] = [hear(caller.bus, 'handled'), hear(bystander.bus, '*')];
      responder.bus.handle('handled', (n, { remote }) => [n, remote]);
      responder.bus.handle('void', () => {});
      responder.bus.on('heard', (payload) =>
        delay(5).then(() => responder.bus.reply(payload, payload.n)),
      );
      const outcomes = [
        caller.bus.request('handled', 1),
        caller.bus.request('void'),
        caller.bus.request('heard', { n: 2 }, Infinity),
      ].map(watch);
      await tick(50);
      expect(outcomes).toEqual([resolved([1, true]), resolved(undefined), resolved(2)]);
      expect([logged, everything, vi.getTimerCount()]).toEqual([[1], [], 0]);
      expect([...caller.errors, ...responder.errors, ...bystander.errors]).toEqual([]);
    });

    it('stays home when it is answered there', async () => {
      const { join, sent } = network(echo);
      const { bus } = join();
      bus.handle('handled', () => delay(5));
      bus.on('heard', (payload) => delay(5).then(() => bus.reply(payload)));
      const outcomes = [bus.request('handled'), bus.request('heard', {})].map(watch);
      await tick(50);
      expect([outcomes, sent]).toEqual([[resolved(undefined), resolved(undefined)], []]);
    });

    it('is not mixed up with that of another caller', async () => {
      const { join } = network(echo);
      const callers = [join().bus, join().bus];
      join().bus.handle('a', (n) => n);
      const outcomes = callers.map((bus, n) => watch(bus.request('a', n)));
      await tick(50);
      expect(outcomes).toEqual([resolved(0), resolved(1)]);
    });

    it('waits for a handler that loads later on the other side', async () => {
      const { join } = network(echo);
      const [caller, responder] = [join().bus, join({ requestTimeout: 10 }).bus];
      const outcome = watch(caller.request('a'));
      await tick(1000);
      responder.handle('a', () => 1);
      await tick(10);
      expect(outcome).toEqual(resolved(1));
    });

    it('brings back an error with its code, data and cause, but no stack', async () => {
      const { join, sent } = network(echo);
      const [caller, responder] = [join().bus, join().bus];
      responder.handle(
        'own',
        throwing(new NexusError('Sold out', 409, { left: 0 }, { cause: error })),
      );
      responder.handle('plain', throwing(new RangeError('Too far')));
      responder.handle('text', throwing('No'));
      const outcomes = ['own', 'plain', 'text'].map((name) => watch(caller.request(name)));
      await tick(50);
      expect(outcomes.map(({ error }) => error)).toEqual([
        nexusError(409, 'Sold out'),
        nexusError(NexusErrorCode.InternalError, 'Too far'),
        nexusError(NexusErrorCode.InternalError, 'No'),
      ]);
      expect(outcomes[0]!.error).toMatchObject({ data: { left: 0 }, cause: { message: 'boom' } });
      expect(outcomes[1]!.error).toHaveProperty('name', 'RangeError');
      expect(sent.join()).not.toMatch(/stack|teleport\.test/);
    });

    it('rejects when the reply cannot be sent', async () => {
      const { join } = network(echo);
      const [caller, responder] = [join(), join()];
      responder.bus.handle('count', () => 1n);
      const outcome = watch(caller.bus.request('count'));
      await tick(50);
      expect(outcome).toEqual(rejected(nexusError(NexusErrorCode.SendFailed, 'count')));
      expect(responder.errors).toEqual([typeError('BigInt')]);
    });

    it("aborts the remote handler's signal when the caller gives up", async () => {
      const { join } = network(echo);
      const [caller, responder, controller] = [join().bus, join().bus, new AbortController()];
      let seen!: AbortSignal;
      responder.handle('a', (_, { signal }) => new Promise(() => (seen = signal)));
      watch(caller.request('a', 1, { signal: controller.signal }));
      await tick(10);
      expect(seen.aborted).toBe(false);
      controller.abort();
      await tick(10);
      expect([seen.aborted, vi.getTimerCount()]).toEqual([true, 0]);
    });

    it('is not sent on by those who cannot answer, nor failed when they are destroyed', async () => {
      const { join, sent } = network(echo);
      const [caller, bystander] = [join().bus, join().bus];
      const outcome = watch(caller.request('a'));
      await tick(10);
      bystander.destroy();
      await tick(10);
      expect([outcome, sent.length]).toEqual([pending, 1]);
    });

    it('rejects when the bus that took it is destroyed', async () => {
      const { join } = network(echo);
      const [caller, responder] = [join().bus, join().bus];
      responder.handle('a', () => new Promise(() => {}));
      const outcome = watch(caller.request('a'));
      await tick(10);
      responder.destroy();
      await tick(10);
      expect(outcome).toEqual(rejected(nexusError(NexusErrorCode.Destroyed)));
    });
  },
);
