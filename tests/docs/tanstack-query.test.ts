import { QueryObserver } from '@tanstack/query-core';
import { expect, it, onTestFinished, vi } from 'vitest';
import { WebSocket } from 'ws';
import { gate, startSite } from '../../core/test/server/support/site';
import { writeExamples } from './support/examples';

/** The recipe, connected to a server. Each answer is read at once, and sent after `app.delay`. */
async function start(options = {}) {
  const site = await startSite({
    accept: { requests: ['tickets:get'] },
    rooms: { 'ticket:*': () => true },
    ...options,
  });
  const replies = { 7: [], 8: [] };
  const app = { user: 'ada', away: undefined, delay: undefined, fetches: [] };
  site.bus.handle('tickets:get', async ({ id }, { signal }) => {
    const ticket = { id, replies: [...replies[id]] };
    app.fetches.push({ id, signal });
    await app.delay;
    return ticket;
  });
  vi.stubGlobal('WebSocket', WebSocket);
  vi.stubGlobal('serverUrl', async () => {
    await app.away;
    return site.urlOf(app.user);
  });
  const recipe = await writeExamples('recipes/tanstack-query.md').load('tickets.ts');
  onTestFinished(() => {
    recipe.queryClient.clear();
    recipe.bus.destroy();
  });

  function reply(id, text) {
    replies[id].push(text);
    site.bus.emit(`ticket:${id}:updated`, { id, replies: [...replies[id]] });
  }
  /** Mounts a query, as `useQuery` does, and gives a function that reads its replies. */
  function show(id) {
    const observer = new QueryObserver(recipe.queryClient, recipe.ticketQuery(id));
    onTestFinished(observer.subscribe(() => {}));
    return () => observer.getCurrentResult().data?.replies;
  }
  return Object.assign(app, recipe, { site, replies, reply, show });
}

it('an event refetches its ticket and no other, also if it was emitted during a cut', async () => {
  const app = await start();
  const [seven, eight] = [app.show('7'), app.show('8')];
  await expect.poll(() => [seven(), eight()]).toEqual([[], []]);

  app.reply('7', 'Hello');
  await expect.poll(seven).toEqual(['Hello']);
  app.site.cut();
  app.reply('7', 'Still there?');
  await expect.poll(seven).toEqual(['Hello', 'Still there?']);

  expect(app.fetches.map(({ id }) => id)).toEqual(['7', '8', '7', '7']);
});

it('an event during the first fetch cancels it on the server, and fetches again', async () => {
  const app = await start();
  app.delay = gate();
  const seven = app.show('7');
  await expect.poll(() => app.fetches).toHaveLength(1);

  app.reply('7', 'Hello');
  await expect.poll(() => app.fetches[0].signal.aborted).toBe(true);
  app.delay.open();

  await expect.poll(seven).toEqual(['Hello']);
});

it('a gap refetches a ticket whose event is lost', async () => {
  const app = await start({ recovery: { maxEvents: 1 } });
  const seven = app.show('7');
  await expect.poll(seven).toEqual([]);

  app.away = gate();
  app.site.cut();
  app.reply('7', 'Hello');
  for (const text of ['a', 'b', 'c']) app.reply('8', text);
  await app.site.bus.settled();
  app.away.open();

  await expect.poll(seven).toEqual(['Hello']);
});

it("a change of user drops the first one's data before the new data is there", async () => {
  const app = await start();
  const seven = app.show('7');
  await expect.poll(seven).toEqual([]);

  app.user = 'bob';
  app.replies[7] = ['For Bob'];
  app.delay = gate();
  app.site.cut();
  await expect.poll(seven).toBeUndefined();
  app.delay.open();

  await expect.poll(seven).toEqual(['For Bob']);
});

it('a ticket that leaves the cache leaves no listener', async () => {
  const { bus, queryClient, ticketQuery } = await start();
  await queryClient.fetchQuery(ticketQuery('7'));
  expect(bus.listenerCount('ticket:7:updated')).toBe(1);

  queryClient.removeQueries();

  expect(bus.listenerCount('ticket:7:updated')).toBe(0);
});
