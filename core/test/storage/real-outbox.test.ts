import { createDedupeStore, link } from 'nexus-bus/transports';
import { beforeEach, describe, expect, it } from 'vitest';
import { engine, hasEngine, PLAIN_HOST } from '../../../tests/support/engines';
import { devToolsOf, prepareCrash } from '../../../tests/support/engines/chromium';
import { leave, navigateBy } from '../../../tests/support/engines/navigation';
import { serveEndpoints } from '../transports/support/lines';
import { goBack, inDatabase, inPage, NO_PROFILE, useProfile } from './browser';
import { openBus, until } from './support';

const WAITING = 'box.pending.value.map(({ payload }) => payload)';

describe.skipIf(!hasEngine)(`the outbox in ${engine}`, () => {
  const browser = useProfile();
  let shops = 0;

  /** A server that notes each order that it places, and a way to open tabs on it. */
  async function startShop(host = undefined) {
    const { bus } = openBus();
    const id = ++shops;
    const placed = [];
    const shop = { placed, work: async () => {} };
    bus.handle('order:place', async (item, { context }) => {
      placed.push(`${context}: ${item}`);
      await shop.work();
      return `placed ${item}`;
    });
    const server = await serveEndpoints(
      (endpoint, user) => link(bus, endpoint, { accept: ['order:*'], context: user }),
      { dedupe: createDedupeStore() },
    );

    async function openTab({ user = 'ann', isLinked = true, requestTimeout = 5000 } = {}) {
      const page = await browser.openTab(host);
      await page.evaluate(`
        self.bus = new Nexus({ requestTimeout: ${requestTimeout} });
        self.heard = [];
        self.box = outbox(bus, {
          name: 'shop ${id}:${user}',
          requests: ['order:place'],
          onSettled: ({ value }) => heard.push(value),
        });
        self.connect = () => {
          const driver = new WebSocketDriver({ url: '${server.url}/${user}', reconnect: { retryInterval: 50 } });
          link(bus, new MessageNexus(driver), { send: ['order:*'] });
        };
        self.place = (item) => void bus.request('order:place', item).then((answer) => (self.answer = answer));
        if (${isLinked}) connect();
        box.ready`);
      return page;
    }
    return Object.assign(shop, { server, openTab });
  }

  it('sends five requests from before the browser was closed, once and in order', async ({
    skip,
  }) => {
    skip(engine === 'WebKit', NO_PROFILE);
    const { server, openTab, placed } = await startShop();
    await server.stop();
    const before = await openTab();
    await before.evaluate('[1, 2, 3, 4, 5].forEach(place)');
    await inPage(before, WAITING).toHaveLength(5);
    await browser.restart();

    const after = await openTab();
    expect(await after.evaluate(WAITING)).toEqual([1, 2, 3, 4, 5]);
    await server.start();
    await inPage(after, 'heard').toEqual([1, 2, 3, 4, 5].map((n) => `placed ${n}`));
    expect(placed).toEqual([1, 2, 3, 4, 5].map((n) => `ann: ${n}`));
    expect(await (await openTab()).evaluate(WAITING)).toEqual([]);
  });

  it("lists another tab's requests on localStorage, which may show them later than the news", async () => {
    const tabs = [await browser.openTab(), await browser.openTab()];
    for (const tab of tabs) {
      await tab.evaluate(`
        self.bus = new Nexus();
        self.box = outbox(bus, { name: 'notes', requests: ['save'], storage: webStorage(localStorage) });
        box.ready`);
    }
    const [reader, writer] = tabs;
    const save = (length) => `void bus.request('save', 'x'.repeat(${length})).catch(() => {})`;
    await reader.evaluate(save(1));
    for (let count = 2; count <= 12; count++) {
      await writer.evaluate(save(100_000));
      await expect
        .poll(() => reader.evaluate('box.pending.value.length'), { timeout: 3000 })
        .toBe(count);
    }
    await reader.evaluate('box.clear()');
  });

  it('the next page sends all that a page asked for just before a reload', async () => {
    const { openTab, placed } = await startShop();
    const leaving = await openTab({ isLinked: false });
    await navigateBy(leaving, '[1, 2, 3].forEach(place); location.reload()');
    await inPage(await browser.openTab(), inDatabase('store.count()')).toBe(3);
    await inPage(await openTab(), 'heard').toEqual(['placed 1', 'placed 2', 'placed 3']);
    expect(placed).toEqual(['ann: 1', 'ann: 2', 'ann: 3']);
  });

  it("shows and sends nothing of another user's, and keeps it for that user", async () => {
    const { openTab, placed } = await startShop();
    const ann = await openTab({ isLinked: false });
    await ann.evaluate('place("tea")');
    await inPage(ann, WAITING).toEqual(['tea']);

    const bob = await openTab({ user: 'bob' });
    expect(await bob.evaluate(WAITING)).toEqual([]);
    await ann.close();
    await bob.evaluate('place("jam")');
    await inPage(bob, 'heard').toEqual(['placed jam']);
    expect(placed).toEqual(['bob: jam']);
    await inPage(await openTab(), 'heard').toEqual(['placed tea']);
  });

  describe.each([
    ['with Web Locks', '127.0.0.1', true],
    ['on a page without Web Locks', PLAIN_HOST, false],
  ])('%s', (_, host, hasLocks) => {
    it('three tabs send one request at a time, and each is heard once', async ({ skip }) => {
      const shop = await startShop(host);
      let running = 0;
      let most = 0;
      shop.work = async () => {
        most = Math.max(most, ++running);
        await new Promise((resolve) => setTimeout(resolve, 20));
        running--;
      };
      const tabs = [await shop.openTab(), await shop.openTab(), await shop.openTab()];
      expect(await tabs[0].evaluate('"locks" in navigator')).toBe(hasLocks);
      await Promise.all(tabs.map((tab, n) => tab.evaluate(`['${n}a', '${n}b'].forEach(place)`)));
      for (const [n, tab] of tabs.entries()) await inPage(tab, 'self.answer').toBe(`placed ${n}b`);
      const heard = await Promise.all(tabs.map((tab) => tab.evaluate('heard')));
      expect([shop.placed.length, new Set(heard.flat()).size]).toEqual([6, 6]);
      skip(!hasLocks && engine !== 'Chromium', 'A slow write can give two tabs the lease');
      expect([shop.placed.length, heard.flat().length, most]).toEqual([6, 6, 1]);
    });

    describe.each(['closes', 'crashes'])('another tab finishes if the sending tab %s', (end) => {
      beforeEach(({ skip }) => {
        skip(end === 'crashes' && engine !== 'Chromium', 'WebDriver cannot crash a tab');
      });

      /** The first tab has the lock, and keeps it, before the second opens. */
      async function run(atMoment) {
        const shop = await startShop(host);
        const sender = await shop.openTab({ isLinked: false, requestTimeout: 60_000 });
        await sender.evaluate(`new Promise((resolve) => {
          bus.trace(({ type }) => type === 'open' && resolve());
          ['tea', 'jam'].forEach(place);
        })`);
        const other = await shop.openTab();
        await inPage(other, WAITING).toEqual(['tea', 'jam']);
        expect(shop.placed).toEqual([]);

        const kill = end === 'closes' ? () => sender.close() : await prepareCrash(sender);
        await atMoment({ shop, sender, other, kill });
        await inPage(other, 'heard').toEqual(['placed tea', 'placed jam']);
        expect(shop.placed).toEqual(['ann: tea', 'ann: jam']);
        expect(await other.evaluate(WAITING)).toEqual([]);
      }

      it('before the send', () => run(({ kill }) => kill()));

      it('during the call', () =>
        run(async ({ shop, sender, kill }) => {
          let finish;
          const finished = new Promise((resolve) => (finish = resolve));
          shop.work = () => finished;
          await sender.evaluate('connect()');
          await until(() => shop.placed).toHaveLength(1);
          await kill();
          finish();
        }));

      it('after the answer, before the record is deleted', async ({ skip }) => {
        skip(engine !== 'Chromium', 'The other engines wait for the script of a busy tab');
        await run(async ({ sender, other, kill }) => {
          await other.evaluate(
            `void (new BroadcastChannel('test').onmessage = ({ data }) => (self.news = data))`,
          );
          await sender.evaluate(`
            const channel = new BroadcastChannel('test');
            bus.trace(({ type, ok }) => {
              if (type !== 'reply' || !ok) return;
              channel.postMessage('answered');
              for (const start = Date.now(); Date.now() - start < 30000; );
            });
            connect()`);
          await inPage(other, 'self.news').toBe('answered');
          await kill();
        });
      });
    });

    it('a sending page enters the back/forward cache, lets another tab send, and catches up', async ({
      skip,
    }) => {
      const { openTab, placed } = await startShop(host);
      const first = await openTab({ isLinked: false, requestTimeout: 60_000 });
      await first.evaluate(`new Promise((resolve) => {
        bus.trace(({ type }) => type === 'open' && resolve());
        bus.request('order:place', 'tea').catch(({ message }) => (self.answer = message));
      })`);
      await leave(first);
      await inPage(await openTab(), 'heard').toEqual(['placed tea']);
      skip(engine === 'Firefox' && hasLocks, 'Firefox does not cache a page that holds a Web Lock');
      await goBack(first);
      await inPage(first, 'self.answer').toMatch('Settled in another tab');
      await first.evaluate('connect(), place("jam")');
      await inPage(first, 'self.answer').toBe('placed jam');
      expect(placed).toEqual(['ann: tea', 'ann: jam']);
    });
  });

  it('a tab that cannot send lets one that can have a turn, and its caller gets the answer', async () => {
    const { openTab } = await startShop();
    const offline = await openTab({ isLinked: false, requestTimeout: 1000 });
    const online = await openTab();
    await offline.evaluate('place("tea")');
    await inPage(offline, 'self.answer').toBe('placed tea');
    expect([await offline.evaluate('heard'), await online.evaluate('heard')]).toEqual([
      [],
      ['placed tea'],
    ]);
  });

  /** Places an order with a local handler, and gives its answer and what `onError` got. */
  const PLACE_LOCALLY = (payload, storage = 'undefined') => `(async () => {
    const errors = [];
    const bus = new Nexus({ onError: (error) => errors.push(error.cause.name + ': ' + error.cause.message) });
    outbox(bus, { name: 'failing', requests: ['order:place'], storage: ${storage} });
    bus.handle('order:place', () => 'placed');
    return [await bus.request('order:place', ${payload}), errors[0]];
  })()`;

  it('reports a full IndexedDB, and sends all the same', async ({ skip }) => {
    skip(engine !== 'Chromium', 'WebDriver cannot set a quota');
    const page = await browser.openTab();
    const session = await devToolsOf(page);
    const origin = await page.evaluate('origin');
    await session.send('Storage.overrideQuotaForOrigin', { origin, quotaSize: 1 });
    const noise = 'Array.from({ length: 20 }, () => crypto.getRandomValues(new Uint8Array(65536)))';
    expect(await page.evaluate(PLACE_LOCALLY(noise))).toEqual([
      'placed',
      expect.stringMatching(/^QuotaExceeded/),
    ]);
  });

  it.each(['undefined', 'webStorage(() => localStorage)'])(
    'reports that a sandboxed frame may not use the storage %s, and sends all the same',
    async (storage) => {
      const page = await browser.openTab();
      await page.evaluate(`new Promise((resolve) => document.body.append(
        Object.assign(document.createElement('iframe'), { sandbox: 'allow-scripts', src: '/', onload: () => resolve() })))`);
      const outcome = await (await page.frame()).evaluate(PLACE_LOCALLY(1, storage));
      expect(outcome).toEqual(['placed', expect.stringMatching(/^SecurityError/)]);
    },
  );

  it("reports an IndexedDB that waits for another tab's deletion, and sends all the same", async () => {
    const [holder, page] = [await browser.openTab(), await browser.openTab()];
    await holder.evaluate(PLACE_LOCALLY(1));
    await holder.evaluate(`new Promise((resolve) => {
      indexedDB.open('nexus-bus').onsuccess = ({ target }) => resolve(void (self.held = target.result));
    })`);
    await holder.evaluate(
      `new Promise((resolve) => (indexedDB.deleteDatabase('nexus-bus').onblocked = () => resolve()))`,
    );
    await page.evaluate(`{
      const { setTimeout } = window;
      window.setTimeout = (run, ms) => setTimeout(run, ms / 20);
    }`);
    expect(await page.evaluate(PLACE_LOCALLY(1))).toEqual([
      'placed',
      'Error: IndexedDB is blocked',
    ]);
  });
});
