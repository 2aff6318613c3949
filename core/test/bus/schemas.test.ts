import { NexusErrorCode, type StandardSchema } from 'nexus-bus';
import * as v from 'valibot';
import { describe, expect, it, vi } from 'vitest';
import { z } from 'zod';
import {
  delay,
  hear,
  nexusError,
  pending,
  rejected,
  resolved,
  setup,
  setupSync,
  throwing,
  tick,
  useFakeClock,
  watch,
} from './harness';

useFakeClock();

const invalid = nexusError(NexusErrorCode.InvalidParams, 'order');

/** Smaller quantities take longer to check, so that results come back out of order. */
const inStock = async (quantity: number) => (await delay(50 / quantity), true);

describe.each<[string, StandardSchema]>([
  ['zod', z.object({ quantity: z.string().transform(Number) })],
  ['async zod', z.object({ quantity: z.string().transform(Number).refine(inStock) })],
  ['valibot', v.object({ quantity: v.pipe(v.string(), v.transform(Number)) })],
  [
    'async valibot',
    v.objectAsync({
      quantity: v.pipeAsync(v.string(), v.transform(Number), v.checkAsync(inStock)),
    }),
  ],
])('a schema of %s', (_, schema) => {
  const schemas = { order: schema };

  it('gives listeners, history and slots its output, in the order of arrival', async () => {
    const { bus, errors } = setup({ schemas, replayMemory: 1 });
    const [heard, cursor] = [hear(bus, '*'), bus.cursor('order')];
    bus.feed('order', { quantity: '1', extra: true });
    bus.feed('unchecked', 'between');
    bus.feed('order', { quantity: '5' });
    await tick(200);
    expect(heard).toEqual([{ quantity: 1 }, 'between', { quantity: 5 }]);
    expect([cursor.value, hear(bus, 'order', true), errors]).toEqual([
      { quantity: 5 },
      [{ quantity: 5 }],
      [],
    ]);
  });

  it('keeps a bad event from everybody, and reports it', async () => {
    const { bus, reports } = setup({ schemas, replayMemory: 5 });
    const [heard, event] = [hear(bus, 'order'), vi.fn()];
    bus.connect({ event });
    bus.feed('order', { quantity: null });
    await tick(200);
    bus.connect({}).emit('order', 'junk');
    await tick(200);
    expect([heard, hear(bus, 'order', true), event.mock.calls]).toEqual([[], [], []]);
    expect(reports).toEqual(
      [{ quantity: null }, 'junk'].map((payload) => ({ error: invalid, event: 'order', payload })),
    );
  });

  it('leaves local traffic alone', async () => {
    const { bus } = setupSync({ schemas });
    const heard = hear(bus, 'order');
    bus.handle('order', (params) => params);
    bus.emit('order', 'event');
    expect([await bus.request('order', 'request'), heard]).toEqual([
      'request',
      ['event', 'request'],
    ]);
  });

  it('checks a teleported request, and answers a bad one with InvalidParams', async () => {
    const json = (value: unknown) => JSON.parse(JSON.stringify(value));
    const caller = setup({
      teleport: (name, frame): void => responder.feed(name, json(frame)),
    }).bus;
    const responder = setup({
      schemas,
      teleport: (name, frame): void => caller.feed(name, json(frame)),
    }).bus;
    const handler = vi.fn((params) => params);
    responder.handle('order', handler);
    const outcomes = [{ quantity: '2' }, { quantity: 2 }].map((order) =>
      watch(caller.request('order', order)),
    );
    await tick(200);
    expect(outcomes).toEqual([resolved({ quantity: 2 }), rejected(invalid)]);
    expect(JSON.stringify(outcomes[1]!.error)).toContain('quantity');
    expect(handler).toHaveBeenCalledOnce();
  });

  it("keeps a peer's requests and events in order", async () => {
    const { bus } = setup({ schemas });
    const heard = hear(bus, 'after');
    bus.handle('order', (order) => heard.push(order));
    const connection = bus.connect({});
    watch(connection.request('order', { quantity: '1' }));
    connection.emit('after', 'after');
    await tick(200);
    expect(heard).toEqual([{ quantity: 1 }, 'after']);
  });
});

describe('schemas', () => {
  const error = new Error('boom');
  const schemaOf = (validate: () => unknown) =>
    ({ '~standard': { version: 1, vendor: 'test', validate } }) as StandardSchema;

  it.each([throwing(error), () => Promise.reject(error)])(
    'that fail themselves are reported, and hold nothing up (%#)',
    async (validate) => {
      const { bus, errors } = setup({ schemas: { order: schemaOf(validate) } });
      const heard = hear(bus, '*');
      bus.feed('order', 1);
      bus.feed('other', 2);
      await tick(10);
      expect([heard, errors]).toEqual([[2], [error]]);
    },
  );

  it('deliver nothing that was given up or destroyed during the check', async () => {
    const { bus } = setupSync({ schemas: { order: z.number().refine(inStock) } });
    const [heard, cursor] = [hear(bus, 'order'), bus.cursor('order', 0)];
    watch(bus.connect({}).request('order', 1, { timeout: 10 }));
    await tick(200);
    bus.feed('order', 1);
    bus.destroy();
    await tick(200);
    expect([heard, cursor.value]).toEqual([[], 0]);
  });

  it('keep the order of what arrives while the line moves, and are synchronous again after it', async () => {
    const slow = v.pipeAsync(
      v.number(),
      v.checkAsync((ms) => delay(ms).then(() => true)),
    );
    const { bus } = setupSync({ schemas: { slow } });
    const heard = hear(bus, '*');
    bus.feed('slow', 10);
    bus.feed('slow', 30);
    const settled = watch(bus.settled());
    await tick(20);
    bus.feed('plain', 'behind');
    expect([heard, settled]).toEqual([[10], pending]);
    await tick(10);
    bus.feed('plain', 'at once');
    expect([heard, settled]).toEqual([[10, 30, 'behind', 'at once'], resolved(undefined)]);
  });
});
