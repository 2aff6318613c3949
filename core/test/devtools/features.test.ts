import { connectReduxDevtools, eventGraph, mountInspector, play, record } from 'nexus-bus/devtools';
import { expect, test } from 'vitest';
import { busWithOnly } from '../support/bus-with-only';

const MISSING = 'needs the tracing() feature';

test.each([connectReduxDevtools, eventGraph, mountInspector, record])(
  '%o names tracing() if the bus lacks it',
  (tool) => expect(() => tool(busWithOnly())).toThrow(MISSING),
);

test('play names tracing() if the bus lacks it', async () => {
  await expect(play(busWithOnly(), { version: 1, entries: [] })).rejects.toThrow(MISSING);
});

test('a bus with only tracing() can be recorded, played and graphed', async () => {
  const bus = busWithOnly('trace');
  const [recorder, graph] = [record(bus), eventGraph(bus)];
  bus.on('a', () => bus.emit('b'));
  bus.emit('a');
  await play(bus, recorder.stop(), { speed: Infinity });
  expect(graph.toMermaid()).toContain('n0 -->|2| n1');
});
