import { setImmediate as nextTask } from 'node:timers/promises';
import { NexusError, NexusErrorCode, type Nexus, type NexusOptions } from 'nexus-bus';
import { createEmitter, link, MessageNexus, MittDriver } from 'nexus-bus/transports';
import { describe, expect, it, onTestFinished } from 'vitest';
import { isCollected, nexusError, setup } from './harness';
import { counting, readAll, upTo } from './stream-harness';
import { linkBuses } from './two-buses';

const { Timeout, Destroyed, Disconnected } = NexusErrorCode;
const PATIENT = { requestTimeout: 60_000 };
const patiently = { timeout: 30_000, interval: 5 };

function shareEmitter(near: Nexus, far: Nexus) {
  const emitter = createEmitter();
  for (const bus of [near, far]) {
    const endpoint = new MessageNexus(new MittDriver(emitter));
    onTestFinished(() => endpoint.destroy());
    link(bus, endpoint, { send: ['**'], accept: ['**'] });
  }
}

function throughGateways(count: number, near: Nexus, far: Nexus) {
  const buses = [near, ...upTo(count).map(() => setup(PATIENT).bus), far];
  buses.slice(1).forEach((bus, index) => linkBuses(buses[index]!, bus));
}

const JOINS = {
  'on the same bus': undefined,
  'behind a port': linkBuses,
  'on a shared emitter': shareEmitter,
  'behind a gateway': (near: Nexus, far: Nexus) => throughGateways(1, near, far),
  'behind three gateways': (near: Nexus, far: Nexus) => throughGateways(3, near, far),
};

/** Waits until a number has stayed the same for many tasks, in each of which messages would move. */
async function atRest(read: () => number | undefined) {
  await expect.poll(read, patiently).toBeGreaterThan(0);
  for (let last, quiet = 0; quiet < 30; quiet++) {
    if (last !== read()) [last, quiet] = [read(), 0];
    await nextTask();
  }
  return read();
}

describe.each(Object.entries(JOINS))('a stream whose producer is %s', (_, join) => {
  function setupBoth(options: NexusOptions = {}) {
    const { bus: near, errors } = setup({ ...PATIENT, ...options });
    const far = join ? setup({ ...PATIENT, onError: (error) => errors.push(error) }).bus : near;
    join?.(near, far);
    return { near, far, errors };
  }

  it.each([0, 1, 64, 65, 1000])('brings %i chunks once and in order', async (length) => {
    const { near, far, errors } = setupBoth();
    const { runs } = counting(far);
    expect(await readAll(near.stream('count', length))).toEqual({ chunks: upTo(length) });
    expect(runs).toMatchObject([{ closed: true, signal: { aborted: false } }]);
    expect(errors).toEqual([]);
  });

  it('keeps chunks that are falsy, or look like the protocol', async () => {
    const { near, far } = setupBoth();
    const chunks = [undefined, null, 0, '', { $value: 1 }, { done: true }, { chunks: 1 }];
    far.handleStream('odd', () => chunks);
    expect(await readAll(near.stream('odd'))).toStrictEqual({ chunks });
  });

  it('keeps streams of one name apart, and a stalled one holds up no other', async () => {
    const { near, far } = setupBoth();
    far.handleStream('repeat', (letter) => Array(200).fill(letter));
    near.stream('repeat', 'unread');
    const all = await Promise.all(
      ['a', 'b'].map((letter) => readAll(near.stream('repeat', letter))),
    );
    expect(all).toEqual([{ chunks: Array(200).fill('a') }, { chunks: Array(200).fill('b') }]);
  });

  it("throws the producer's error after its chunks, also to a reader that comes late", async () => {
    const { near, far, errors } = setupBoth();
    let produced = 0;
    far.handleStream('rows', async function* () {
      while (produced < 40) yield produced++;
      throw new NexusError('Disk full', 507, { free: 0 });
    });
    const stream = near.stream('rows');
    await atRest(() => produced);
    const error = { message: 'Disk full', code: 507, data: { free: 0 } };
    expect(await readAll(stream)).toMatchObject({ chunks: upTo(40), error });
    expect(errors).toEqual([]);
  });

  it('holds the producer to 64 chunks ahead of the reader', async () => {
    const { near, far } = setupBoth();
    const { runs } = counting(far);
    const stream = near.stream('count');
    expect(await atRest(() => runs[0]?.produced)).toBe(64);
    let mostAhead = 0;
    for await (const read of stream) {
      if (read % 10 === 0) await atRest(() => runs[0]!.produced);
      mostAhead = Math.max(mostAhead, runs[0]!.produced - read);
      if (read === 200) break;
    }
    expect(mostAhead).toBe(64);
  });

  it.each([
    ['waits for credit', Infinity],
    ['waits for its signal', 1],
  ])('stops a producer that %s when the loop is left', async (_, length) => {
    const { near, far, errors } = setupBoth();
    const { runs } = counting(far, 'count', { thenWait: true });
    for await (const chunk of near.stream('count', length)) if (chunk === 0) break;
    await expect
      .poll(() => runs, patiently)
      .toMatchObject([{ closed: true, signal: { aborted: true } }]);
    expect(errors).toEqual([]);
  });

  it('throws the reason of an abort that a timer makes, though chunks never stop', async () => {
    const { near, far } = setupBoth();
    const { runs } = counting(far);
    const controller = new AbortController();
    const stream = near.stream('count', undefined, { signal: controller.signal });
    await stream.next();
    setTimeout(() => controller.abort('enough'), 5);
    expect((await readAll(stream)).error).toBe('enough');
    await expect
      .poll(() => runs, patiently)
      .toMatchObject([{ closed: true, signal: { aborted: true } }]);
  });

  it('times out when the producer falls silent, and stops it', async () => {
    const { near, far } = setupBoth();
    const { runs } = counting(far, 'count', { thenWait: true });
    const stream = near.stream('count', 2, { idleTimeout: 400 });
    expect(await readAll(stream)).toEqual({ chunks: [0, 1], error: nexusError(Timeout, 'count') });
    await expect.poll(() => runs.at(-1)!.closed, patiently).toBe(true);
    expect(runs.at(-1)!.signal.reason).toEqual(nexusError(Timeout, 'count'));
  });

  it('stops its producer when a middleware has had enough', async () => {
    const { near, far } = setupBoth();
    const { runs } = counting(far, 'count', { thenWait: true });
    near.use(async function* ({ next }) {
      for await (const chunk of next() as AsyncIterable<unknown>) return yield chunk;
    });
    expect(await readAll(near.stream('count', 1))).toEqual({ chunks: [0] });
    await expect
      .poll(() => runs, patiently)
      .toMatchObject([{ closed: true, signal: { aborted: true } }]);
  });

  it('waits for a late handler', async () => {
    const { near, far } = setupBoth();
    const isOpen = new Promise((resolve) => far.trace(({ type }) => type === 'open' && resolve(0)));
    const reading = readAll(near.stream('count', 3));
    await isOpen;
    counting(far);
    expect(await reading).toEqual({ chunks: [0, 1, 2] });
  });

  it('does not overtake events, neither on its way out nor with its chunks and its end', async () => {
    const { near, far } = setupBoth();
    const [seenFar, seenNear]: unknown[][] = [[], []];
    far.on('before', () => seenFar!.push('event'));
    near.on('step', (step) => seenNear!.push(step));
    far.handleStream('job', async function* () {
      seenFar!.push('stream');
      far.emit('step', 'first event');
      yield 'chunk';
      await nextTask();
      far.emit('step', 'last event');
    });
    near.emit('before');
    for await (const chunk of near.stream('job')) seenNear!.push(chunk);
    expect(seenFar).toEqual(['event', 'stream']);
    expect(seenNear).toEqual(['first event', 'chunk', 'last event']);
  });

  it("ends with its handler's subscription", async () => {
    const { near, far } = setupBoth();
    const { runs, stop } = counting(far, 'count', { thenWait: true });
    const reading = readAll(near.stream('count', 2));
    await atRest(() => runs[0]?.produced);
    stop();
    expect(await reading).toEqual({ chunks: [0, 1], error: nexusError(Disconnected, 'count') });
    expect(runs).toMatchObject([{ closed: true, signal: { aborted: true } }]);
  });

  it.each(['near', 'far'] as const)('ends when the %s bus is destroyed', async (side) => {
    const buses = setupBoth();
    const { runs } = counting(buses.far, 'count', { thenWait: true });
    const reading = readAll(buses.near.stream('count', 2));
    await atRest(() => runs[0]?.produced);
    buses[side].destroy();
    const code = buses[side] === buses.near ? Destroyed : Disconnected;
    expect(await reading).toEqual({ chunks: [0, 1], error: nexusError(code, 'count') });
    await expect
      .poll(() => runs, patiently)
      .toMatchObject([{ closed: true, signal: { aborted: true } }]);
    expect(buses.errors).toEqual([]);
  });
});

it('a stream does not stall where each of several gateways drops or adds chunks', async () => {
  const buses = upTo(6).map(() => setup(PATIENT).bus);
  /** How often each bus repeats the chunk of a number, from the reader's bus on. */
  const copies = [
    (at) => at % 3,
    (at) => at % 2,
    (at) => +(at % 7 > 0),
    (at) => at % 4,
    (at) => +(at % 100 > 69),
  ] as ((at: number) => number)[];
  let expected = upTo(3000);
  for (const [index, copiesOf] of [...copies.entries()].reverse()) {
    linkBuses(buses[index]!, buses[index + 1]!);
    expected = expected.flatMap((chunk, at) => Array(copiesOf(at)).fill(chunk));
    buses[index]!.use(async function* ({ next }) {
      let at = 0;
      for await (const chunk of next() as AsyncIterable<unknown>)
        yield* Array(copiesOf(at++)).fill(chunk);
    });
  }
  counting(buses.at(-1)!);
  expect(await readAll(buses[0]!.stream('count', 3000))).toEqual({ chunks: expected });
});

it('a link keeps neither the chunks that were read, nor a stream that was left', async () => {
  const [near, far] = [setup(PATIENT).bus, setup(PATIENT).bus];
  shareEmitter(near, far);
  const made: WeakRef<object>[] = [];
  far.handleStream('rows', async function* (payload) {
    made.push(new WeakRef(payload));
    for (;;) yield made[made.push(new WeakRef({})) - 1]!.deref();
  });
  const { signal } = new AbortController();
  let stream: AsyncIterator<unknown> | undefined = near.stream('rows', {}, { signal });
  for (let count = 0; count < 200; count++) await stream.next();
  expect(await isCollected(made[1]!)).toBe(true);
  await stream.return!();
  // eslint-disable-next-line no-useless-assignment -- lets the stream be collected
  stream = undefined;
  expect([await isCollected(made[0]!), await isCollected(made.at(-1)!)]).toEqual([true, true]);
});
