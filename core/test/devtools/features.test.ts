import { connectReduxDevtools, eventGraph, mountInspector, play, record } from 'nexus-bus/devtools';
import { createBus, tracing } from 'nexus-bus/lean';
import { expect, test } from 'vitest';

const MISSING = 'needs the tracing() feature';

test.each([connectReduxDevtools, eventGraph, mountInspector, record])(
  '%o names tracing() if the bus lacks it',
  (tool) => expect(() => tool(createBus())).toThrow(MISSING),
);

test('play names tracing() if the bus lacks it', async () => {
  await expect(play(createBus(), { version: 1, entries: [] })).rejects.toThrow(MISSING);
});

test('a bus with only tracing() can be recorded, played and graphed', async () => {
  const bus = createBus({ defaultPriority: 'critical' }).with(tracing());
  const [recorder, graph] = [record(bus), eventGraph(bus)];
  bus.on('a', () => bus.emit('b'));
  bus.emit('a');
  await play(bus, recorder.stop(), { speed: Infinity });
  expect(graph.toMermaid()).toContain('n0 -->|2| n1');
});
