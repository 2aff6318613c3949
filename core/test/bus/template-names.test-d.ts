import { Nexus, type MatchedName } from 'nexus-bus';
import { createBus, patterns } from 'nexus-bus/lean';
import { useNexusEvent, useNexusRequest } from 'nexus-bus/react';
import { describe, expectTypeOf, it } from 'vitest';

type Updated = { topic: string };
type Left = { user: string };

interface Events {
  [name: `room:${string}:updated`]: Updated;
  [name: `room:${string}:left`]: Left;
  [name: `seat:${number}`]: boolean;
  'user:login': string;
}
interface Requests {
  [name: `room:${string}:count`]: { params: { since: number }; result: number };
  [name: `room:${string}:history`]: { stream: string };
  'user:get': { params: string; result: Left };
}

const bus = new Nexus<Events, Requests>();
declare const id: string;

describe('a name with a placeholder', () => {
  it('is emitted and heard with its payload', () => {
    bus.emit('room:1:updated', { topic: '' });
    bus.emit(`room:${id}:left`, { user: '' });
    bus.on('room:1:updated', (payload) => expectTypeOf(payload).toEqualTypeOf<Updated>());
    bus.on(`room:${id}:left`, (payload) => expectTypeOf(payload).toEqualTypeOf<Left>());
    // @ts-expect-error that is the payload of another name
    bus.emit('room:1:updated', { user: '' });
    // @ts-expect-error the placeholder is a number
    bus.emit('seat:front', true);
  });

  it('is matched by a pattern, whatever stands for the placeholder', () => {
    bus.on('room:1:*', (payload) => expectTypeOf(payload).toEqualTypeOf<Updated | Left>());
    bus.on(`room:${id}:*`, (payload) => expectTypeOf(payload).toEqualTypeOf<Updated | Left>());
    bus.on('room:**', (payload) => expectTypeOf(payload).toEqualTypeOf<Updated | Left>());
    bus.on('room:*:updated', (payload) => expectTypeOf(payload).toEqualTypeOf<Updated>());
    bus.on('**:left', (payload) => expectTypeOf(payload).toEqualTypeOf<Left>());
    bus.on('seat:*', (payload) => expectTypeOf(payload).toEqualTypeOf<boolean>());
    bus.on('user:*', (payload) => expectTypeOf(payload).toEqualTypeOf<string>());
  });

  it('is not matched by a pattern that can fit none of its names', () => {
    expectTypeOf<MatchedName<Events, 'room:*:closed'>>().toBeNever();
    expectTypeOf<MatchedName<Events, 'room:*'>>().toBeNever();
    expectTypeOf<MatchedName<Events, 'hall:1:*'>>().toBeNever();
  });

  it('is requested, handled and streamed with its types', async () => {
    expectTypeOf(await bus.request('room:1:count', { since: 0 })).toEqualTypeOf<number>();
    expectTypeOf(await bus.request(`room:${id}:count`, { since: 0 })).toEqualTypeOf<number>();
    expectTypeOf(await bus.request('user:get', '7')).toEqualTypeOf<Left>();
    expectTypeOf(await bus.requestAll('room:1:count', { since: 0 })).toEqualTypeOf<
      PromiseSettledResult<number>[]
    >();
    bus.handle('room:1:count', ({ since }) => since);
    for await (const line of bus.stream('room:1:history'))
      expectTypeOf(line).toEqualTypeOf<string>();
    // @ts-expect-error a stream is no request
    void bus.request('room:1:history');
    // @ts-expect-error a request is no stream
    bus.stream('room:1:count', { since: 0 });
  });

  it('types middleware and detailed listeners', () => {
    bus.use('room:*:count', ({ next }) => {
      const answer = next();
      expectTypeOf(answer).toEqualTypeOf<Promise<number>>();
      return answer;
    });
    bus.on('room:*:left', ({ payload }) => expectTypeOf(payload).toEqualTypeOf<Left>(), {
      detailed: true,
    });
    bus.on('room:1:left', ({ payload }) => expectTypeOf(payload).toEqualTypeOf<Left>(), {
      detailed: true,
    });
  });

  it('works on a lean bus and in hooks', () => {
    const lean = createBus<Events>().with(patterns());
    lean.on('room:*:updated', (payload) => expectTypeOf(payload).toEqualTypeOf<Updated>());
    useNexusEvent(bus, 'room:1:*', (payload) =>
      expectTypeOf(payload).toEqualTypeOf<Updated | Left>(),
    );
    const { data } = useNexusRequest(bus, `room:${id}:count`, { since: 0 });
    expectTypeOf(data).toEqualTypeOf<number | undefined>();
  });
});

it('takes a placeholder at the end of a name, and in a Record', async () => {
  interface Calls {
    [name: `job:${string}`]: { result: number };
    log: { stream: string };
  }
  const jobs = new Nexus<Record<`tick:${string}`, number> & { ready: void }, Calls>();
  jobs.on('tick:*', (payload) => expectTypeOf(payload).toEqualTypeOf<number>());
  expectTypeOf(await jobs.request('job:1')).toEqualTypeOf<number>();
  for await (const line of jobs.stream('log')) expectTypeOf(line).toEqualTypeOf<string>();
});
