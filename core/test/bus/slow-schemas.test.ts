import { type } from 'arktype';
import { NexusErrorCode, type StandardSchema } from 'nexus-bus';
import * as v from 'valibot';
import { describe, expect, it, vi } from 'vitest';
import { hear, nexusError, rejected, resolved, setup, tick, useFakeClock, watch } from './harness';

useFakeClock();

const checkedBy = (check: (value: unknown) => Promise<unknown>): StandardSchema => ({
  '~standard': { validate: (value) => check(value).then(() => ({ value })) },
});

describe('a schema that never settles', () => {
  const schemas = { stuck: checkedBy(() => new Promise(() => {})) };

  it('holds up no other sender', async () => {
    const { bus } = setup({ schemas });
    const heard = hear(bus, 'fine');
    bus.connect({}).emit('stuck', 1);
    bus.connect({}).emit('fine', 'from a peer');
    bus.feed('fine', 'fed');
    await tick();
    expect(heard).toEqual(['from a peer', 'fed']);
  });

  it('fails its event after requestTimeout, and its sender goes on', async () => {
    const { bus, errors } = setup({ schemas, requestTimeout: 100 });
    const [heard, peer] = [hear(bus, '*'), bus.connect({})];
    peer.emit('stuck', 1);
    peer.emit('fine', 2);
    await tick(99);
    expect([heard, errors]).toEqual([[], []]);
    await tick(5);
    expect([heard, errors]).toEqual([[2], [nexusError(NexusErrorCode.Timeout, 'stuck')]]);
  });

  it("fails its request at that request's deadline, and its sender goes on", async () => {
    const { bus } = setup({ schemas });
    const [heard, peer] = [hear(bus, 'fine'), bus.connect({})];
    const outcome = watch(peer.request('stuck', 1, { timeout: 50 }));
    peer.emit('fine', 2);
    await tick(55);
    expect([outcome, heard]).toEqual([rejected(nexusError(NexusErrorCode.Timeout)), [2]]);
    expect(vi.getTimerCount()).toBe(0);
  });

  it('lets only so much of one sender wait behind it', () => {
    const { bus, errors } = setup({ schemas, limits: { queue: 3 } });
    const peer = bus.connect({});
    for (const name of ['stuck', 'a', 'b', 'c']) peer.emit(name, 1);
    expect(errors).toEqual([nexusError(NexusErrorCode.LimitExceeded, ': c')]);
  });

  it('leaves no timer and no error behind at destroy', async () => {
    const { bus, errors } = setup({ schemas });
    bus.feed('stuck', 1);
    bus.destroy();
    await tick();
    expect([vi.getTimerCount(), errors]).toEqual([0, []]);
  });
});

it('a schema may wait for an answer from the peer whose message it checks', async () => {
  const { bus, errors } = setup({
    schemas: { order: checkedBy((user) => bus.request('user:exists', user)) },
  });
  const heard = hear(bus, 'order');
  bus.connect({ request: async () => true }).emit('order', 'ada');
  await tick(10);
  expect([heard, errors]).toEqual([['ada'], []]);
});

it.each<[string, StandardSchema, unknown, string[]]>([
  ['inside a Set', v.object({ tags: v.set(v.string()) }), { tags: new Set([1]) }, ['tags']],
  ['in a Map', v.map(v.string(), v.string()), new Map([['key', 1]]), ['key']],
  ['at the root, of ArkType', type('string'), 1, []],
  ['in an array, of ArkType', type({ list: 'string[]' }), { list: ['a', 1] }, ['list', '1']],
])('an issue %s has its true path', async (_, schema, payload, path) => {
  const { bus } = setup({ schemas: { order: schema } });
  const outcome = watch(bus.connect({}).request('order', payload));
  await tick();
  expect(outcome.error).toMatchObject({ data: { issues: [{ path }] } });
});

it('an async schema that passes leaves no timer', async () => {
  const { bus } = setup({ schemas: { order: checkedBy(async () => {}) } });
  bus.handle('order', () => 'placed');
  const outcome = watch(bus.connect({}).request('order', 1));
  await tick(10);
  expect([outcome, vi.getTimerCount()]).toEqual([resolved('placed'), 0]);
});
