import { readFileSync } from 'node:fs';
import { describe, expect, it } from 'vitest';
import { engine, hasEngine } from '../../../tests/support/engines';
import { inDatabase, inPage, useProfile } from './browser';

const FORMAT_1 = readFileSync(new URL('fixtures/format-1.json', import.meta.url), 'utf8');

describe.skipIf(!hasEngine)(`the database in ${engine}`, () => {
  const browser = useProfile();

  it('opens the records of format 1', async () => {
    const page = await browser.openTab();
    await page.evaluate(
      inDatabase(`Object.entries(${FORMAT_1}).map(([key, record]) => store.put(record, key))[0]`),
    );
    await page.evaluate(`
      self.bus = new Nexus({ retain: ['theme'] });
      self.heard = [];
      persist(bus, { name: 'shop:42', events: ['theme'] });
      bus.handle('order:place', ({ item }) => item);
      const onSettled = ({ ok, value }) => heard.push(ok && value);
      void outbox(bus, { name: 'shop:42', requests: ['order:*'], maxAge: Infinity, onSettled })`);
    await inPage(page, '[bus.cursor("theme").value, heard]').toEqual([
      'dark',
      ['tea', 'jam', false],
    ]);
  });

  it('lets another tab delete it, and stores again afterwards', async () => {
    const [page, other] = [await browser.openTab(), await browser.openTab()];
    await page.evaluate(`
      self.bus = new Nexus({ retain: ['theme'] });
      persist(bus, { name: 'deleted', events: ['theme'] }).ready`);
    const deletion = other.evaluate(`new Promise((resolve) => {
      const request = indexedDB.deleteDatabase('nexus-bus');
      request.onsuccess = request.onblocked = ({ type }) => resolve(type);
    })`);
    expect(await deletion).toBe('success');
    await page.evaluate('bus.emit("theme", "light")');
    await inPage(other, inDatabase('store.getAll()')).toMatchObject([{ payload: 'light' }]);
  });
});
