import { Nexus, type ChunkOf, type RequestName, type StreamName } from 'nexus-bus';
import { createBus, requests, streams, type Bus } from 'nexus-bus/lean';
import { describe, expectTypeOf, it } from 'vitest';
import { z } from 'zod';

interface Events {
  saved: number;
}
interface Requests {
  'answer:write': { params: { question: string }; stream: string };
  ticks: { stream: number };
  count: { params: string; result: number };
}

const bus = new Nexus<Events, Requests, { id: string }>();
const lean = createBus<Events, Requests>().with(streams());

describe('a stream', () => {
  it('has the params and the chunks of its name', () => {
    expectTypeOf(bus.stream('answer:write', { question: '' })).toEqualTypeOf<
      AsyncIterableIterator<string>
    >();
    expectTypeOf(lean.stream('ticks')).toEqualTypeOf<AsyncIterableIterator<number>>();
    expectTypeOf<ChunkOf<Requests, 'ticks'>>().toBeNumber();
    bus.stream('ticks', undefined, { idleTimeout: 1 });
    // @ts-expect-error The params are missing.
    bus.stream('answer:write');
    // @ts-expect-error There is no limit on the whole.
    bus.stream('ticks', undefined, { timeout: 1 });
  });

  it('has a handler that gives such chunks', () => {
    bus.handleStream('answer:write', async function* ({ question }, { context }) {
      expectTypeOf(context).toEqualTypeOf<{ id: string } | undefined>();
      yield question;
    });
    lean.handleStream('ticks', async () => [1, 2]);
    // @ts-expect-error The chunks are numbers.
    bus.handleStream('ticks', () => ['a']);
    // @ts-expect-error A string is no list of chunks.
    bus.handleStream('answer:write', () => 'text');
  });

  it('is no request, and a request is no stream', () => {
    expectTypeOf<StreamName<Requests>>().toEqualTypeOf<'answer:write' | 'ticks'>();
    expectTypeOf<RequestName<Events, Requests>>().toEqualTypeOf<'count' | 'saved'>();
    // @ts-expect-error A stream.
    void bus.request('ticks');
    // @ts-expect-error A stream.
    void lean.request('answer:write', { question: '' });
    // @ts-expect-error A stream.
    bus.handle('ticks', () => undefined as never);
    // @ts-expect-error A request.
    bus.stream('count', '');
    // @ts-expect-error An event.
    bus.handleStream('saved', () => []);
  });

  it('may be produced by a ReadableStream of its chunks', () => {
    bus.handleStream('ticks', () => new ReadableStream<number>());
    // @ts-expect-error The chunks are numbers.
    bus.handleStream('ticks', () => new ReadableStream<string>());
  });

  it('takes any name without a map of requests', () => {
    expectTypeOf(new Nexus<Events>().stream('any', 1)).toEqualTypeOf<AsyncIterableIterator<any>>();
    new Nexus().handleStream('any', () => [1]);
  });

  it('has schemas for its params and for its chunks', () => {
    const question = z.object({ question: z.string() });
    new Nexus<Events, Requests>({
      schemas: { 'answer:write': question },
      chunkSchemas: { ticks: z.number(), 'answer:*': z.string() },
    });
    // @ts-expect-error The chunks are numbers.
    new Nexus<Events, Requests>({ chunkSchemas: { ticks: z.string() } });
  });

  it('needs its feature on a lean bus', () => {
    bus satisfies Bus<Events, Requests, 'streams'>;
    expectTypeOf(createBus<Events, Requests>().with(requests())).not.toHaveProperty('stream');
    // @ts-expect-error It lacks lanes().
    lean.stream('ticks', undefined, { priority: 'high' });
  });
});
