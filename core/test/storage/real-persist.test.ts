import { describe, expect, it } from 'vitest';
import { engine, hasEngine } from '../../../tests/support/engines';
import { leave, navigateBy } from '../../../tests/support/engines/navigation';
import { goBack, inDatabase, inPage, NO_PROFILE, useProfile } from './browser';

const USER = 'bus.cursor("session:user").value';
const ALL_RECORDS = `${inDatabase('store.getAll()')}.then(JSON.stringify)`;
const THEME = 'bus.cursor("theme").value';

describe.skipIf(!hasEngine)(`persist in ${engine}`, () => {
  const browser = useProfile();

  it('has deleted the value from the disk when the logout was the last act of a page', async () => {
    const page = await browser.openTab();
    await page.evaluate(`
      self.bus = new Nexus({ retain: ['session:*'] });
      persist(bus, { name: 'redirect', events: ['session:*'] });
      bus.emit('session:user', 'leaves no trace')`);
    await inPage(page, ALL_RECORDS).toContain('leaves no trace');
    const other = await browser.openTab();
    await navigateBy(page, `bus.clearHistory('session:*'); location.reload()`);
    await inPage(other, ALL_RECORDS).toContain('"cleared":true');
    expect(await other.evaluate(ALL_RECORDS)).not.toContain('leaves no trace');
  });

  describe.each([
    ['IndexedDB', 'undefined'],
    ['localStorage', 'webStorage(localStorage)'],
  ])('on %s', (kind, storage) => {
    const start = (page, name) =>
      page.evaluate(`
        self.bus = new Nexus({ crossTabName: '${name}', retain: ['theme', 'session:*'] });
        self.saving = persist(bus, { name: '${name}', events: ['theme', 'session:*'], storage: ${storage} });
        saving.ready`);

    async function openTab(name) {
      const page = await browser.openTab();
      await start(page, name);
      return page;
    }

    /** What a bus that hears no tab finds in the storage. */
    const stored = (name, event) => `(async () => {
      const bus = new Nexus({ retain: ['**'] });
      await persist(bus, { name: '${name}', events: ['**'], storage: ${storage} }).ready;
      const { value } = bus.cursor('${event}');
      bus.destroy();
      return value;
    })()`;

    it('three tabs write at once, and the value that they end with outlives the browser', async ({
      skip,
    }) => {
      const name = `three ${kind}`;
      const tabs = [await openTab(name), await openTab(name), await openTab(name)];
      await Promise.all(
        tabs.map((tab, n) =>
          tab.evaluate(`for (let i = 0; i < 50; i++) bus.emit('theme', '${n}:' + i)`),
        ),
      );
      const themes = () => Promise.all(tabs.map((tab) => tab.evaluate(THEME)));
      await expect.poll(async () => new Set(await themes()).size, { timeout: 30_000 }).toBe(1);
      await inPage(
        tabs[0],
        `${stored(name, 'theme')}.then((theme) => theme === ${THEME} && theme)`,
      ).toMatch(/:49$/);
      const [theme] = await themes();
      skip(engine === 'WebKit', NO_PROFILE);
      await browser.restart();
      expect(await (await openTab(name)).evaluate(THEME)).toBe(theme);
    });

    it('Back does not bring back a user who logged out in a tab that has closed', async () => {
      const name = `logout ${kind}`;
      const away = await openTab(name);
      await away.evaluate('bus.emit("session:user", "ann"), bus.emit("theme", "dark")');
      await inPage(away, stored(name, 'session:user')).toBe('ann');
      await leave(away);

      const other = await openTab(name);
      await inPage(other, USER).toBe('ann');
      // A page that is replaced is not cached, and so does not push the other out of WebKit's cache.
      await navigateBy(other, 'bus.clearHistory("session:*"); location.replace("/elsewhere")');
      await other.close();

      await goBack(away);
      await inPage(away, USER).toBeUndefined();
      expect(await away.evaluate(THEME)).toBe('dark');
      expect(await (await openTab(name)).evaluate(USER)).toBeUndefined();
    });

    it('stores what is emitted as the page leaves, and leaves the page in the cache', async ({
      skip,
    }) => {
      skip(
        engine === 'WebKit' && kind === 'IndexedDB',
        'WebKit drops a write that starts in pagehide',
      );
      const name = `leaving ${kind}`;
      const page = await openTab(name);
      await page.evaluate(
        `addEventListener('pagehide', () => bus.emit('theme', 'last'), { once: true })`,
      );
      await leave(page);
      const other = await browser.openTab();
      await inPage(other, stored(name, 'theme')).toBe('last');
      skip(
        engine === 'Firefox' && kind === 'IndexedDB',
        'Firefox may not cache a page that writes in pagehide',
      );
      await goBack(page);
    });

    it('stores what is emitted just before a reload', async () => {
      const name = `reload ${kind}`;
      const page = await openTab(name);
      await navigateBy(
        page,
        `
        bus.emit('theme', 'first');
        setTimeout(() => (bus.emit('theme', 'last'), location.reload()))`,
      );
      await inPage(page, stored(name, 'theme')).toBe('last');
    });

    it.runIf(kind === 'localStorage')(
      'stores what is emitted in pagehide at a reload',
      async () => {
        const name = `unloading ${kind}`;
        const page = await openTab(name);
        await navigateBy(
          page,
          `
        addEventListener('pagehide', () => bus.emit('theme', 'last'));
        location.reload()`,
        );
        await inPage(page, stored(name, 'theme')).toBe('last');
      },
    );

    it('another user who logs in on the same page sees nothing of the first', async () => {
      const page = await openTab(`ann ${kind}`);
      await page.evaluate('bus.emit("session:user", "ann")');
      await inPage(page, stored(`ann ${kind}`, 'session:user')).toBe('ann');
      expect(await (await openTab(`bob ${kind}`)).evaluate(USER)).toBeUndefined();
      await page.evaluate(`
        bus.clearHistory('session:*');
        saving.unsubscribe();
        persist(bus, { name: 'bob ${kind}', events: ['session:*'], storage: ${storage} }).ready`);
      expect([
        await page.evaluate(USER),
        await page.evaluate(stored(`bob ${kind}`, 'session:user')),
      ]).toEqual([undefined, undefined]);
    });
  });
});
