import { expect, it } from 'vitest';
import type { Guarantees } from '../guarantees';
import type { Pair } from '../support/pair';

const upTo = (length: number) => Array.from({ length }, (_, index) => index);

export function streams({ near, far, settle, endFar }: Pair, has: Guarantees): void {
  const farLog = () => far(({ log }) => log);
  const outcome = () => near(({ kept }) => kept.outcome);

  /** Starts a stream that brings one chunk, and then waits for its signal. */
  async function startStream(idleTimeout = 60_000): Promise<void> {
    await far(({ bus, log }) => {
      bus.handleStream('shop:rows', async function* (_, { signal }) {
        try {
          yield 'first';
          await new Promise((resolve) => signal.addEventListener('abort', resolve));
        } finally {
          log.push('closed');
        }
      });
    });
    await near(async ({ bus, kept, readAll }, idleTimeout) => {
      kept.stream = bus.stream('shop:rows', 1, { idleTimeout });
      await kept.stream.next();
      kept.outcome = readAll(kept.stream);
    }, idleTimeout);
  }

  it('brings the chunks of a stream once and in order, and then the error of its handler', async () => {
    await far(({ bus, library }) => {
      bus.handleStream('shop:rows', async function* (length) {
        for (let index = 0; index < length; index++) yield index;
        if (length % 2) throw new library.NexusError('Odd', 409, { length });
      });
    });
    const read = (length: number) =>
      near(({ bus, readAll }, length) => readAll(bus.stream('shop:rows', length)), length);
    expect(await read(300)).toEqual({ chunks: upTo(300) });
    const error = { code: 409, data: { length: 99 } };
    expect(await read(99)).toMatchObject({ chunks: upTo(99), error });
  });

  it('holds a producer to 64 chunks ahead of its reader', async () => {
    await far(({ bus, kept }) => {
      bus.handleStream('shop:rows', async function* () {
        for (kept.produced = 1; ; kept.produced++) yield 0;
      });
    });
    const expectProduced = async (count: number) => {
      const produced = () => far(({ kept }) => kept.produced);
      await expect.poll(produced).toBeGreaterThanOrEqual(count);
      await settle();
      expect(await produced()).toBe(count);
    };
    await near(({ bus, kept }) => void (kept.stream = bus.stream('shop:rows')));
    await expectProduced(64);
    await near(async ({ kept }) => {
      for (let count = 0; count < 33; count++) await kept.stream.next();
    });
    await expectProduced(96);
  });

  it('stops a producer whose reader leaves', async () => {
    await startStream();
    await near(({ kept }) => void kept.stream.return());
    await expect.poll(farLog).toEqual(['closed']);
  });

  it('checks the payload of a stream, and its chunks, against their schemas', async () => {
    await far(({ bus }) => {
      bus.handleStream('shop:checked', (first) => [
        first,
        { quantity: '2' },
        { quantity: 0 },
        first,
      ]);
    });
    const read = (quantity: unknown) =>
      near(
        ({ bus, readAll }, quantity) => readAll(bus.stream('shop:checked', { quantity })),
        quantity,
      );
    const data = { issues: [{ message: 'Too few', path: ['quantity'] }] };
    expect(await read(0)).toMatchObject({ chunks: [], error: { code: 'InvalidParams', data } });
    expect(await read('1')).toMatchObject({
      chunks: [{ quantity: 1 }, { quantity: 2 }],
      error: { code: 'InvalidResponse', data },
    });
  });

  if (has.values !== 'reference') {
    it('ends a stream at a chunk that holds a function, after those before it', async () => {
      await far(({ bus }) => void bus.handleStream('shop:rows', () => [1, 2, { call() {} }, 4]));
      expect(await near(({ bus, readAll }) => readAll(bus.stream('shop:rows')))).toMatchObject({
        chunks: [1, 2],
        error: {
          code: 'InvalidResponse',
          message: expect.stringContaining('Chunk not sent: shop:rows ('),
        },
      });
    });
  }

  if (has.values !== 'json') {
    it(`${has.transfer ? 'moves' : 'does not move'} a chunk's buffer that is marked for transfer`, async () => {
      await far(({ bus, kept, library }) => {
        const bytes = (kept.bytes = new Uint8Array([1, 2, 3]));
        bus.handleStream('shop:file', () => [library.transfer(bytes, [bytes.buffer])]);
      });
      const bytes = await near(async ({ bus }) => [
        ...(await bus.stream('shop:file').next()).value,
      ]);
      expect(bytes).toEqual([1, 2, 3]);
      expect(await far(({ kept }) => kept.bytes.length)).toBe(has.transfer ? 0 : 3);
    });
  }

  it("ends a stream with the reader's bus, and leaves nothing on either side", async () => {
    await startStream();
    await near(({ bus }) => bus.destroy());
    expect(await outcome()).toMatchObject({ error: { code: 'Destroyed' } });
    await expect.poll(farLog).toEqual(['closed']);
    for (const side of [near, far]) await side((own) => own.close());
    for (const side of [near, far])
      await expect.poll(() => side((own) => own.leftovers())).toEqual([]);
  });

  it("fails a stream with Disconnected when the producer's bus is destroyed", async () => {
    await startStream();
    await far(({ bus }) => bus.destroy());
    expect(await outcome()).toMatchObject({ error: { code: 'Disconnected' } });
    expect(await farLog()).toEqual(['closed']);
  });

  if (has.peerEnds === 'Disconnected') {
    it('fails a stream with Disconnected when the line is cut, and stops its producer', async () => {
      await startStream();
      await far((side) => side.cut!());
      expect(await outcome()).toMatchObject({ error: { code: 'Disconnected' } });
      await expect.poll(farLog).toEqual(['closed']);
    });
  }

  if (!has.peerEnds) return;

  it(`fails a stream with ${has.peerEnds} when the producer's context ends`, async () => {
    await startStream(has.peerEnds === 'Timeout' ? 2000 : 60_000);
    await endFar();
    expect(await outcome()).toMatchObject({ error: { code: has.peerEnds } });
  });
}

export function noStreams({ near, far, settle }: Pair): void {
  it('carries no stream', async () => {
    await far(({ bus, log }) => {
      bus.handleStream('shop:rows', () => [log.push('asked')]);
      bus.handle('shop:rows', () => log.push('asked'));
    });
    const outcome = await near(({ bus, readAll }) =>
      readAll(bus.stream('shop:rows', 1, { idleTimeout: 100 })),
    );
    await settle();
    expect(outcome).toMatchObject({ error: { code: 'Timeout', data: { taken: false } } });
    expect(await far(({ log }) => log)).toEqual([]);
  });
}
