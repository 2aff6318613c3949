import { afterAll, beforeAll, describe, expect, it, onTestFinished } from 'vitest';
import { chromiumPath, launchChromium } from '../../../tests/support/chromium';
import { serveSite } from './support/browser';
import { patiently } from './support/wire';
import { serverForTest } from './support/ws-server';

describe.skipIf(!chromiumPath)('a WebSocketDriver in a page', () => {
  let browser, site;
  beforeAll(async () => {
    site = await serveSite();
    browser = await launchChromium({ ignoreDefaultArgs: ['--disable-back-forward-cache'] });
  });
  afterAll(() => Promise.all([browser.close(), site.close()]));

  /** A page whose driver would wait for half an hour at least. */
  async function openPage() {
    const heard = [];
    const server = await serverForTest((socket) =>
      socket.on('message', (text) => heard.push([server.connections, JSON.parse(text).method])),
    );
    const context = await browser.newContext();
    onTestFinished(() => context.close());
    const page = await context.newPage();
    await page.goto(site.origin);
    await page.evaluate(`
      globalThis.driver = new WebSocketDriver({ url: '${server.url}', reconnect: { retryInterval: 3600000 } });
      globalThis.endpoint = endpointOn(driver);
      addEventListener('pageshow', ({ persisted }) => persisted && endpoint.notify('restored'));`);
    const becomes = (status) => page.waitForFunction(`driver.status === '${status}'`);
    await becomes('online');
    return { server, heard, context, page, becomes };
  }

  it('reconnects when the browser comes online in the middle of a wait', async () => {
    const { server, context, becomes } = await openPage();
    server.cut();
    await becomes('offline');
    await context.setOffline(true);
    await context.setOffline(false);
    await becomes('online');
    expect(server.connections).toBe(2);
  });

  it('reconnects when the page comes out of the back/forward cache', async () => {
    const { server, heard, page } = await openPage();
    await page.goto(`${site.origin}/other`);
    server.cut();
    await page.evaluate('setTimeout(() => history.back(), 200)');
    await expect.poll(() => heard, patiently).toContainEqual([2, 'restored']);
  });

  it('replaces a socket that looks open when the page is restored', async () => {
    const { server, heard, page } = await openPage();
    server.sockets()[0].pause();
    await page.evaluate(`dispatchEvent(new PageTransitionEvent('pageshow', { persisted: true }))`);
    await expect.poll(() => heard, patiently).toContainEqual([2, 'restored']);
  });

  it('leaves no listener on the page once it is closed', async () => {
    const { context, page } = await openPage();
    const session = await context.newCDPSession(page);
    async function listenerCount() {
      const { result } = await session.send('Runtime.evaluate', { expression: 'window' });
      const { listeners } = await session.send('DOMDebugger.getEventListeners', result);
      return listeners.filter(({ type }) => ['online', 'pageshow'].includes(type)).length;
    }
    const before = await listenerCount();
    await page.evaluate('driver.close()');
    expect(await listenerCount()).toBe(before - 2);
  });
});
