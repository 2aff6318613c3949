import { Nexus } from 'nexus-bus';
import { eventGraph } from 'nexus-bus/devtools';
import { expect, test } from 'vitest';

test('draws an arrow from an event to what its listeners send, in any lane', async () => {
  const bus = new Nexus();
  const graph = eventGraph(bus);
  bus.on('cart:add', () => {
    bus.emit('cart:changed', undefined, { priority: 'critical' });
    return bus.request('price');
  });
  bus.on('cart:changed', () => bus.emit('save'));
  bus.handle('price', () => 1);
  bus.emit('cart:add', undefined, { priority: 'high' });
  await bus.settled();
  bus.emit('cart:add', undefined, { priority: 'background' });
  await bus.settled();
  bus.emit('alone');
  graph.stop();
  bus.emit('after');
  expect(graph.toMermaid().split('\n  ')).toEqual([
    'flowchart LR',
    'n0["cart:add"]',
    'n1["cart:changed"]',
    'n2["save"]',
    'n3(["price"])',
    'n4["alone"]',
    'n0 -->|2| n1',
    'n1 -->|2| n2',
    'n0 -->|2| n3',
  ]);
});

test.each([
  ['注文:v1.0', '注文:v1.0'],
  ['a"]-->b', 'a#34;#93;#45;#45;#62;b'],
  ['<b>', '#60;b#62;'],
  ['`_a_`', '#96;#95;a#95;#96;'],
  ['a\n%%{', 'a#10;#37;#37;#123;'],
  ['#35;', '#35;35#59;'],
  ['fa:fa-user', 'fa#58;fa#45;user'],
  ['😀', '#128512;'],
])('keeps the name %j as text', (name, label) => {
  const bus = new Nexus({ defaultPriority: 'critical' });
  const graph = eventGraph(bus);
  bus.emit(name);
  expect(graph.toMermaid()).toBe(`flowchart LR\n  n0["${label}"]`);
});

test('stays within what Mermaid draws, and says that there was more', () => {
  const bus = new Nexus({ defaultPriority: 'critical' });
  const graph = eventGraph(bus);
  bus.on('start', () => {
    for (let n = 0; n < 10_000; n++) bus.emit(`row:${n}`);
  });
  bus.emit('start');
  const text = graph.toMermaid();
  expect(text.match(/-->/g)).toHaveLength(500);
  expect(text.length).toBeLessThan(50_000);
  expect(text).toContain('More happened');
});
