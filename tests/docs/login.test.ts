import { expect, it, onTestFinished, vi } from 'vitest';
import { bundle } from '../support/bundle';
import { chromiumPath } from '../support/chromium';
import { openTab, startBrowser } from './support/browser';
import { writeExamples } from './support/examples';

const NOBODY = {};
const ADA = { name: 'ada', adaUnread: 3 };
const BOB = { name: 'bob', bobUnread: 5 };

async function startServer() {
  const { folder, load } = writeExamples('recipes/login.md');
  vi.stubGlobal('checkPassword', async ({ name, password }) =>
    password === 'right' ? { id: name, name } : undefined,
  );
  const { app, bus, served } = await load('server.ts');
  bus.emit('user:ada:unread', 3);
  bus.emit('user:bob:unread', 5);

  const script = await bundle(`export * from ${JSON.stringify(`${folder}/session.ts`)};`, {
    format: 'iife',
    globalName: 'session',
  });
  const html = '<link rel="icon" href="data:,"><script src="/session.js"></script>';
  app.get('/', (_, reply) => reply.type('text/html').send(html));
  app.get('/session.js', (_, reply) => reply.type('text/javascript').send(script));
  onTestFinished(() => app.close());
  return { served, url: await app.listen({ port: 0, host: '127.0.0.1' }) };
}

const logIn = ({ page }, name, password = 'right') =>
  page.evaluate((credentials) => session.logIn(...credentials), [name, password]);

const stateOf = ({ page }) =>
  page.evaluate(() => ({
    name: session.bus.cursor('session:user').value?.name,
    adaUnread: session.bus.cursor('user:ada:unread').value,
    bobUnread: session.bus.cursor('user:bob:unread').value,
  }));

const expectState = (tab, state) => expect.poll(() => stateOf(tab)).toEqual(state);

it.skipIf(!chromiumPath)(
  "a logout empties the session's tabs, and spares another device",
  async () => {
    const { url, served } = await startServer();
    const browser = await startBrowser();
    const laptop = await browser.newContext();
    const first = await openTab(laptop, url);

    await expect(logIn(first, 'ada', 'wrong')).rejects.toThrow('401');
    await expectState(first, NOBODY);
    await logIn(first, 'ada');
    const second = await openTab(laptop, url);
    const phone = await openTab(await browser.newContext(), url);
    await logIn(phone, 'ada');
    for (const tab of [first, second, phone]) await expectState(tab, ADA);

    const reconnected = [];
    served.onConnect(({ id }) => reconnected.push(id));
    await first.page.evaluate(() => session.logOut());
    for (const tab of [first, second]) await expectState(tab, NOBODY);
    await expect.poll(() => reconnected).toEqual(['ada']);
    await expectState(phone, ADA);

    await logIn(first, 'bob');
    await expectState(first, BOB);
    expect([...second.complaints, ...phone.complaints]).toEqual([]);
  },
);

it.skipIf(!chromiumPath)('a tab whose cookie was replaced shows only the new user', async () => {
  const { url, served } = await startServer();
  const context = await (await startBrowser()).newContext();
  const first = await openTab(context, url);
  await logIn(first, 'ada');
  await expectState(first, ADA);

  await context.clearCookies();
  await logIn(await openTab(context, url), 'bob');
  served.disconnect('ada');

  await expectState(first, BOB);
});
