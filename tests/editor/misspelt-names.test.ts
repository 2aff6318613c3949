import { expect, it } from 'vitest';
import { openEditor } from './editor.ts';
import { shop } from './shop.ts';

// Each call has a name with `#` in it, which compiles without that sign and is misspelt with it.

const onBus = [
  `emit('cart:add#', { sku: 'tea' })`,
  `on('cart:add#', () => {})`,
  `on('cart#:*', () => {}, true)`,
  `on('room:*:updated#', () => {})`,
  `once('cart:add#', () => {})`,
  `request('price:quote#', { sku: 'tea' })`,
  `request('price:quote#', { sku: 'tea' }, 100)`,
  `request('cart:add#', { sku: 'tea' })`,
  `requestAll('price:quote#', { sku: 'tea' })`,
  `handle('price:quote#', () => 1)`,
  `stream('answer:write#', { question: '?' })`,
  `handleStream('answer:write#', async function* () {})`,
  `cursor('cart:count#')`,
  `cursor('cart:count#', 0)`,
  `clearHistory('cart:count#')`,
  `waitFor('cart:add#')`,
  `waitFor('cart:add#', { timeout: 1 })`,
  `events('cart:add#')`,
  `pipe('cart:add#', () => {})`,
  `pipe('cart:add#', filter(Boolean), () => {})`,
  `pipe('cart:add#', filter(Boolean), filter(Boolean), () => {}, true)`,
  `use('cart#:*', () => {})`,
];

const listen = [`'cart:add#', () => {}`, `'cart#:*', () => {}, true`];
const handle = [`'price:quote#', () => 1`, `'price:quote#', () => 1, {}`];
const query = [`'price:quote#', { sku: 'tea' }`, `'price:quote#', { sku: 'tea' }, {}`];
const action = [`'price:quote#'`, `'price:quote#', {}`];
const value = [`'cart:count#'`, `'cart:count#', 0`];
const stream = [`'answer:write#', { question: '?' }`, `'answer:write#', { question: '?' }, {}`];
const produce = [
  `'answer:write#', async function* () {}`,
  `'answer:write#', async function* () {}, {}`,
];

const useHooks = {
  useNexusEvent: listen,
  useNexusHandler: handle,
  useNexusRequest: query,
  useNexusAction: action,
  useNexusValue: value,
  useNexusStream: stream,
  useNexusStreamHandler: produce,
};
const adapters = {
  react: useHooks,
  vue: useHooks,
  svelte: {
    onNexusEvent: listen,
    onNexusRequest: handle,
    requestStore: query,
    actionStore: action,
    eventStore: value,
    streamStore: stream,
    onNexusStream: produce,
  },
};
const ofClient = {
  on: listen,
  once: listen,
  handle,
  query,
  action,
  value,
  stream,
  handleStream: produce,
};

const callsOf = (owner: string, functions: Record<string, string[]>, first = '') =>
  Object.entries(functions).flatMap(([name, forms]) =>
    forms.map((args) => `${owner}.${name}(${first}${args})`),
  );

const calls = [
  ...['bus', 'lean'].flatMap((bus) => onBus.map((call) => `${bus}.${call}`)),
  `new Nexus<Events, {}>().request('cart:add#', { sku: 'tea' })`,
  `bare.on('cart:add#', () => {})`,
  ...Object.entries(adapters).flatMap(([adapter, hooks]) =>
    ['', 'bus, ', 'lean, '].flatMap((first) => callsOf(adapter, hooks, first)),
  ),
  ...callsOf('client', ofClient),
  `client.observe('cart:add#')`,
  `client.emit('cart:add#', { sku: 'tea' })`,
  `client.request('price:quote#', { sku: 'tea' })`,
];

const editor = openEditor(shop);
const right = editor.errorsOf(calls.map((call) => `${call.replace('#', '')};`));
const wrong = editor.errorsOf(calls.map((call) => `${call.replace('#', 'x')};`));

it.each(calls.map((call, index) => [call, index] as const))('%s', (call, index) => {
  const name = /'([^']*#[^']*)'/.exec(call)![1].replace('#', 'x');
  expect(right[index]).toEqual([]);
  const [{ at, message }, ...others] = wrong[index];
  expect(message.split(' is not assignable')[0]).toBe(`Argument of type '"${name}"'`);
  expect(message).toSatisfy(({ length }) => length < 200);
  expect({ at, others }).toEqual({ at: `'${name}'`, others: [] });
});
