import { createMatcher } from 'nexus-bus';
import { expect, it } from 'vitest';
import { connect, startSite, until } from './support/site';

const lists = {
  names: ['a', 'a:b', 'a:b'],
  prefixes: ['a:**', 'a:b:**', 'longer:prefix:**'],
  oddPrefixes: [':**', 'a::**'],
  patterns: ['a:*', 'a**', '*:b:**'],
  mixed: ['a:b:c', 'a:b:**', 'a:*:c'],
};
const names = [
  'a',
  'a:',
  'ab',
  'a:b',
  'a:bc',
  'a:b:',
  'a:b:c',
  'a::c',
  ':a',
  'x:b:c',
  'longer:prefix:x',
];

async function hearAll(site, user) {
  const client = connect(site, user, { accept: ['**'] });
  const heard = client.hear('**');
  await client.online();
  return { ...client, heard };
}

it('gives each client the names that its `send` matches, once, however its keys overlap', async () => {
  const site = await startSite({ send: ({ id }) => lists[id] });
  const clients = await Promise.all(Object.keys(lists).map((user) => hearAll(site, user)));
  for (const name of names) site.bus.emit(name, name);
  for (const { user, heard, sync } of clients) {
    await sync();
    expect(heard, user).toEqual(names.filter(createMatcher(lists[user])));
  }
});

it('goes on sending to a client when another with the same keys has left', async () => {
  const site = await startSite({ send: ['a', 'b:**', 'c:*'] });
  const [ada, bob] = [await hearAll(site, 'ada'), await hearAll(site, 'bob')];
  const left = [];
  site.served.onDisconnect(({ id }) => left.push(id));
  bob.line.unsubscribe();
  await until(() => expect(left).toEqual(['bob']));
  for (const name of ['a', 'b:1', 'c:1']) site.bus.emit(name, name);
  await ada.sync();
  expect(ada.heard).toEqual(['a', 'b:1', 'c:1']);
});
