import { expect, it } from 'vitest';
import { openEditor } from './editor.ts';
import { shop } from './shop.ts';

const editor = openEditor(shop);
const offeredIn = (line: string) =>
  editor.complete(line).filter((name) => !name.startsWith('filler:'));

const events = ['cart:add', 'cart:count'];
const all = ['answer:write', ...events, 'price:quote'];

it.each([
  [`link(bus, endpoint, { send: ['‸'] })`, all],
  [`link(bus, endpoint, { accept: ['cart:*', '‸'] })`, all],
  [`link(lean, endpoint, { send: ['‸'] })`, all],
  [`link(bus, endpoint, { send: { events: ['‸'] } })`, events],
  [`link(bus, endpoint, { accept: { requests: ['‸'] } })`, all],
  [`connectToServer(bus, { url: '/bus', send: ['‸'] })`, all],
  [`connectToServer(bus, { url: '/bus', accept: ['‸'] })`, events],
  [`new Nexus<Events, Requests>({ replayMemory: { '‸': 1 } })`, events],
  [`new Nexus<Events, Requests>({ retain: ['‸'] })`, events],
  [`new Nexus<Events, Requests>({ crossTabEvents: ['‸'] })`, events],
  [`sharedNexus<Events, Requests>('shop', { replayMemory: { '‸': 1 } })`, events],
  [`bare.with(replay({ replayMemory: { '‸': 1 } }))`, events],
  [`bare.with(features.retain({ retain: ['‸'] }))`, events],
  [`bus.on('‸', () => {})`, all],
  [`bus.use('‸', () => {})`, all],
  [`bus.request('‸')`, [...events, 'price:quote']],
  [`bus.request('‸', { sku: 'tea' })`, [...events, 'price:quote']],
  [`bus.request('cart:‸', 1, 100)`, [...events, 'price:quote']],
  [`new Nexus<Events>().request('‸')`, events],
  [`new Nexus<Events, {}>().request('‸')`, events],
  [`client.request('‸')`, [...events, 'price:quote']],
  [`lean.request('‸')`, [...events, 'price:quote']],
  [`bus.requestAll('‸')`, [...events, 'price:quote']],
  [`bus.emit('‸')`, events],
  [`bus.stream('‸')`, ['answer:write']],
  [`react.useNexusEvent('‸', () => {})`, all],
  [`vue.useNexusRequest('‸')`, [...events, 'price:quote']],
  [`svelte.streamStore('‸')`, ['answer:write']],
])('offers the names in %s', (line, names) => {
  expect(offeredIn(line)).toEqual(names);
});

it('still takes any string where it offers names, also with maps that are type parameters', () => {
  const lines = [
    `declare const names: string[], counts: Record<string, number>;`,
    `link(bus, endpoint, { send: names, accept: { events: ['other:*'], requests: ['other'] } });`,
    `new Nexus<Events>({ replayMemory: { 'cart:add': 1, 'other:*': 2 }, retain: names });`,
    `new Nexus<Events>({ replayMemory: counts });`,
    `<E, R>(own: Nexus<E, R>) => link(own, endpoint, { send: ['a'], accept: { events: names } });`,
    `<E>() => new Nexus<E>({ replayMemory: { a: 1 }, retain: ['a'], crossTabEvents: names });`,
    `declare const options: import('nexus-bus/transports').LinkOptions; link(bus, endpoint, options);`,
  ];
  expect(editor.errorsOf(lines).flat()).toEqual([]);
});

it.each([
  `link(bus, endpoint, { send: [1] });`,
  `new Nexus<Events>({ replayMemory: { 'cart:add': 'all' } });`,
  `new Nexus<{}>({ replayMemory: 'all' });`,
])('still refuses %s', (line) => {
  expect(editor.errorsOf([line]).flat()).toHaveLength(1);
});
