import { createDedupeStore, link, NexusErrorCode, WebSocketDriver } from 'nexus-bus/transports';
import { describe, expect, it, onTestFinished, vi } from 'vitest';
import { WebSocket } from 'ws';
import { chromiumPath, launchChromium } from '../../../tests/support/chromium';
import { serveSite } from './support/browser';
import { busForTest } from './support/lines';
import { failureOf, open, patiently } from './support/wire';
import { connect, serverForTest } from './support/ws-server';

const { Disconnected, LimitExceeded } = NexusErrorCode;
const retries = { retryCount: 3, retryDelay: 20 };
const LARGE = 'x'.repeat(100_000);

async function serve() {
  const ends = [];
  const heard = [];
  const dedupe = createDedupeStore();
  const onConnection = (socket) => {
    const end = open(new WebSocketDriver({ socket }), { dedupe, identity: 'ann' });
    end.handle('length', (text) => text.length);
    end.handle('large', () => LARGE);
    for (const name of ['draft', 'theme']) end.onNotification(name, (text) => heard.push(text));
    ends.push(end);
  };
  const server = await serverForTest(onConnection, { maxPayload: 64_000 });
  return Object.assign(server, { heard, errors: () => ends.flatMap((end) => end.errors) });
}

const tooLarge = { code: LimitExceeded, message: expect.stringContaining('too large') };

describe("a message over the server's maxPayload", () => {
  it.each([
    ['before', [LARGE, 'tea']],
    ['after', ['tea', LARGE]],
    ['beside', ['€'.repeat(30_000), 'x'.repeat(40_000)]],
  ])('fails once, and a call that fits is answered (%s)', async (_, texts) => {
    const server = await serve();
    const client = connect(server.url);
    const outcomes = texts.map((params) =>
      client.invoke({ method: 'length', params, ...retries }).catch((error) => error),
    );
    expect(await Promise.all(outcomes)).toMatchObject(
      texts.map((text) => (Buffer.byteLength(text) > 64_000 ? tooLarge : text.length)),
    );
    expect(await client.invoke('length', '')).toBe(0);
    expect([server.connections, server.errors()]).toMatchObject([2, [tooLarge]]);
  });

  it('goes to `onError` if it is a notification', async () => {
    const client = connect((await serve()).url);
    client.notify('upload', LARGE);
    await expect.poll(() => client.errors, patiently).toMatchObject([tooLarge]);
  });

  it.each([true, false])(
    'is not handed over again if it is a retained value, unlike the next (envelope: %s)',
    async (envelope) => {
      const server = await serve();
      const reconnect = { retryInterval: 2 };
      const driver = new WebSocketDriver({ url: server.url, WebSocket, reconnect });
      const client = open(driver, { envelope });
      const onError = vi.fn();
      const bus = busForTest({ retain: ['draft', 'theme'], onError });
      bus.emit('draft', LARGE);
      bus.emit('theme', 'dark');
      link(bus, client, { send: ['draft', 'theme'] });
      await expect.poll(() => server.heard, patiently).toEqual(['dark']);
      bus.emit('draft', 'short');
      await expect.poll(() => server.heard, patiently).toEqual(['dark', 'short']);
      expect(server.connections).toBe(2);
      expect(onError.mock.calls).toMatchObject([[tooLarge, { event: 'draft', payload: LARGE }]]);
    },
  );

  it.skipIf(!chromiumPath)('fails once in a browser too', async () => {
    const [server, site, browser] = await Promise.all([serve(), serveSite(), launchChromium()]);
    onTestFinished(() => Promise.all([browser.close(), site.close()]).then(() => {}));
    const page = await browser.newPage();
    await page.goto(site.origin);
    const outcomes = await page.evaluate(`
      const endpoint = endpointOn(new WebSocketDriver({ url: '${server.url}', reconnect: { retryInterval: 10 } }));
      Promise.all(['x'.repeat(100000), 'tea'].map((params) =>
        endpoint.invoke({ method: 'length', params, retryCount: 3, retryDelay: 20 }).catch(({ code }) => code)));`);
    expect([outcomes, server.connections]).toEqual([[LimitExceeded, 3], 2]);
  });
});

it("tells both sides of an answer over the client's maxPayload", async () => {
  class Narrow extends WebSocket {
    constructor(url) {
      super(url, { maxPayload: 64_000 });
    }
  }
  const server = await serve();
  const client = connect(server.url, { WebSocket: Narrow });
  expect((await failureOf(client.invoke('large'))).code).toBe(Disconnected);
  await vi.waitUntil(() => server.errors().length, patiently);
  expect([client.errors, server.errors()]).toMatchObject([[tooLarge], [tooLarge]]);
});
