import { expect, it } from 'vitest';
import type { Side } from '../inside/side';
import type { Pair } from '../support/pair';

export function requests({ near, far, settle }: Pair): void {
  const farLog = () => far(({ log }) => log);

  it('gives each of many requests its own answer, in both directions', async () => {
    await far(({ bus }) => {
      bus.handle('shop:double', async (value) => {
        // The answers leave in another order than the requests came.
        await new Promise((resolve) => setTimeout(resolve, value % 5));
        return 2 * (await bus.request('shop:increment', value));
      });
    });
    const values = Array.from({ length: 200 }, (_, index) => index);
    const answers = await near(({ bus }, values) => {
      bus.handle('shop:increment', (value) => value + 1);
      return Promise.all(values.map((value) => bus.request('shop:double', value)));
    }, values);
    expect(answers).toEqual(values.map((value) => 2 * (value + 1)));
  });

  it('keeps a request at home that a local handler takes', async () => {
    await far(({ bus, hang }) => void bus.handle('shop:ask', hang));
    const answer = await near(({ bus }) => {
      bus.handle('shop:ask', () => 'near');
      return bus.request('shop:ask', 1);
    });
    await settle();
    expect([answer, await farLog()]).toEqual(['near', []]);
  });

  it("shows the handler a request's metadata and key", async () => {
    await far(({ bus }) => {
      bus.handle('shop:ask', (_, { metadata, idempotencyKey }) => [metadata.trace, idempotencyKey]);
    });
    const seen = await near(({ bus }) =>
      bus.request('shop:ask', 1, { metadata: { trace: 7 }, idempotencyKey: 'order-1' }),
    );
    expect(seen).toEqual([7, 'order-1']);
  });

  it("fails with the handler's error, its code, data and cause", async () => {
    await far(({ bus, library }) => {
      bus.handle('shop:ask', () => {
        throw new library.NexusError('No tea', 418, { pot: 1 }, { cause: new RangeError('Empty') });
      });
    });
    expect(await near(({ bus, outcomeOf }) => outcomeOf(bus.request('shop:ask', 1)))).toMatchObject(
      {
        error: {
          isNexusError: true,
          message: 'No tea',
          code: 418,
          data: { pot: 1 },
          cause: { name: 'RangeError', message: 'Empty' },
        },
      },
    );
  });

  it('gives the code of any other error as data.code', async () => {
    await far(({ bus }) => {
      bus.handle('shop:ask', async () => {
        throw Object.assign(new TypeError('No such file'), { code: 'ENOENT' });
      });
    });
    expect(await near(({ bus, outcomeOf }) => outcomeOf(bus.request('shop:ask', 1)))).toMatchObject(
      {
        error: {
          isNexusError: true,
          name: 'TypeError',
          message: 'No such file',
          code: 'InternalError',
          data: { code: 'ENOENT' },
        },
      },
    );
  });

  it("gives the handler a schema's output, and the caller its refusal", async () => {
    await far(({ bus, log }) => void bus.handle('shop:checked', (item) => log.push(item)));
    const outcomes = await near(({ bus, outcomeOf }) =>
      Promise.all([0, '2'].map((quantity) => outcomeOf(bus.request('shop:checked', { quantity })))),
    );
    const issues = [{ message: 'Too few', path: ['quantity'] }];
    expect(outcomes).toMatchObject([
      { error: { code: 'InvalidParams', data: { issues } } },
      { result: 1 },
    ]);
    expect(await farLog()).toEqual([{ quantity: 2 }]);
  });

  it('keeps requests and events in the order that they were sent', async () => {
    await far(({ bus, log }) => {
      bus.handle('shop:open', (index) => log.push(index));
      bus.on('shop:edit', (index) => log.push(index));
    });
    const indexes = Array.from({ length: 60 }, (_, index) => index);
    await near(async ({ bus }, indexes) => {
      const send = (index: number) =>
        index % 3 ? bus.emit('shop:edit', index) : bus.request('shop:open', index);
      await Promise.all(indexes.map(send));
    }, indexes);
    await settle();
    expect(await farLog()).toEqual(indexes);
  });

  it("lets no answer overtake its handler's events", async () => {
    await far(({ bus }) => {
      bus.handle('shop:save', () => {
        for (const percent of [10, 50, 100]) bus.emit('shop:progress', percent);
        return 'saved';
      });
    });
    const heard = await near(async ({ bus, log }) => {
      bus.on('shop:progress', (percent) => log.push(percent));
      log.push(await bus.request('shop:save', 1));
      return log;
    });
    expect(heard).toEqual([10, 50, 100, 'saved']);
  });

  it('keeps a request for a handler that comes late, unless it was given up', async () => {
    await near(({ bus, kept, outcomeOf }) => {
      kept.controller = new AbortController();
      void outcomeOf(bus.request('shop:late', 'given up', { signal: kept.controller.signal }));
      kept.outcome = outcomeOf(bus.request('shop:late', 'wanted'));
    });
    await settle();
    await near(({ kept }) => kept.controller.abort());
    await settle();
    await far(({ bus, log }) => void bus.handle('shop:late', (value) => log.push(value)));
    expect(await near(({ kept }) => kept.outcome)).toEqual({ result: 1 });
    expect(await farLog()).toEqual(['wanted']);
  });

  const hangBehindBreaker = ({ bus, hang, kept, library }: Side) => {
    kept.breaker = library.circuitBreaker({ threshold: 1, resetAfter: 600_000 });
    bus.handle('shop:hang', hang, { breaker: kept.breaker });
  };

  it("aborts the handler when the caller does, which is no failure to the handler's breaker", async () => {
    await far(hangBehindBreaker);
    await near(({ bus, kept, outcomeOf }) => {
      kept.controller = new AbortController();
      kept.outcome = outcomeOf(bus.request('shop:hang', 1, { signal: kept.controller.signal }));
    });
    await expect.poll(farLog).toEqual(['started']);
    await near(({ kept }) => kept.controller.abort('enough'));
    expect(await near(({ kept }) => kept.outcome)).toEqual({ error: 'enough' });
    await expect.poll(farLog).toEqual(['started', 'aborted']);
    await settle();
    expect(await far(({ kept }) => kept.breaker.state)).toBe('closed');
  });

  it("aborts the handler at the deadline, which counts against the handler's breaker", async () => {
    await far(hangBehindBreaker);
    const ask = ({ bus, outcomeOf }: Side, timeout: number) =>
      outcomeOf(bus.request('shop:hang', 1, { timeout }));
    // The handler must have had a second. On a busy machine it may start too late for that.
    const isOpen = () => far(({ kept }) => kept.breaker.state === 'open');
    for (const timeout of [1200, 3000, 9000]) {
      expect(await near(ask, timeout)).toMatchObject({ error: { code: 'Timeout' } });
      await expect.poll(async () => (await farLog()).at(-1)).not.toBe('started');
      await settle();
      if (await isOpen()) break;
    }
    const log = await farLog();
    expect(log.slice(-2)).toEqual(['started', 'aborted']);
    expect(await near(ask, 60_000)).toMatchObject({ error: { code: 'CircuitOpen' } });
    expect(await farLog()).toEqual(log);
  });
}

export function noRequests({ near, far, settle }: Pair): void {
  it('carries no request, and says that nobody took it', async () => {
    await far(({ bus, hang }) => void bus.handle('shop:ask', hang));
    const outcome = await near(({ bus, outcomeOf }) => outcomeOf(bus.request('shop:ask', 1, 200)));
    await settle();
    expect(outcome).toMatchObject({ error: { code: 'Timeout', data: { taken: false } } });
    expect(await far(({ log }) => log)).toEqual([]);
  });
}
