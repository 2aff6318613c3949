import type { Nexus } from 'nexus-bus';
import type { Browser, BrowserContext } from 'playwright-core';
import { afterAll, beforeAll, beforeEach, describe, expect, it, onTestFinished } from 'vitest';
import { chromiumPath, collectComplaints, launchChromium } from '../support/chromium.ts';
import { serve, type Site } from '../support/serve.ts';
import { current, pairs, releases, type Build, type Package } from './support/builds.ts';
import { bundlePage } from './support/bundle-page.ts';

// What a page has. `copies` are its builds, in the order in which they were loaded.
declare const copies: (Package & { mountPart(framework: string, id: string): unknown })[];
declare const bus: Nexus;
declare const heard: unknown[];
declare const removers: (() => void)[];

describe.skipIf(!chromiumPath)('in Chromium', () => {
  let browser: Browser;
  let context: BrowserContext;
  let site: Site;

  beforeAll(async () => {
    const files: Record<string, string> = { '/': '<!doctype html><body>' };
    for (const build of [current, ...releases])
      files[`/${build.name}.js`] = await bundlePage(build);
    site = await serve(files);
    browser = await launchChromium();
  });
  afterAll(() => Promise.all([browser?.close(), site?.close()]));
  beforeEach(async () => {
    context = await browser.newContext();
    return () => context.close();
  });

  async function open(...builds: Build[]) {
    const page = await context.newPage();
    const complaints = collectComplaints(page);
    onTestFinished(() => expect(complaints).toEqual([]));
    await page.goto(site.origin);
    for (const { name } of builds) await page.addScriptTag({ url: `/${name}.js` });
    return page;
  }

  it.each(pairs)(
    'a tab of $one.name reaches a tab of $other.name, and hears its answer',
    async ({ one, other }) => {
      const tabs = [await open(one), await open(other)] as const;
      for (const tab of tabs) {
        await tab.evaluate(() => {
          const bus = new copies[0]!.Nexus({ crossTabName: 'shop' });
          Object.assign(globalThis, { bus, heard: [] });
          bus.on('*', (payload, name) => heard.push([name, payload]));
        });
      }

      await tabs[1].evaluate(() => void bus.on('logout', () => bus.emit('left')));
      await tabs[0].evaluate(() => {
        bus.emit('cart:add', { at: new Date(0) });
        bus.emit('logout');
      });

      const all = [
        ['cart:add', { at: new Date(0) }],
        ['logout', undefined],
        ['left', undefined],
      ];
      for (const tab of tabs) await expect.poll(() => tab.evaluate(() => heard)).toEqual(all);
    },
  );

  it.each(releases)(
    'a tab of $name takes retained names as plain events, and is not troubled by the rest',
    async (release) => {
      const [old, first, second] = [await open(release), await open(current), await open(current)];
      const join = () => {
        const bus = new copies[0]!.Nexus({ crossTabName: 'shop', retain: ['theme', 'user'] });
        Object.assign(globalThis, { bus, heard: [] });
        bus.on('*', (payload) => heard.push(payload));
      };
      for (const tab of [old, first]) await tab.evaluate(join);

      await first.evaluate(() => [bus.emit('theme', 'new'), bus.clearHistory('user')]);
      await expect.poll(() => old.evaluate(() => heard)).toEqual(['new']);
      await old.evaluate(() => bus.emit('theme', 'old'));
      await expect.poll(() => first.evaluate(() => heard)).toEqual(['new', 'old']);
      await second.evaluate(join);
      await expect.poll(() => second.evaluate(() => heard)).toEqual(['old']);
      await second.evaluate(() => bus.emit('last', 'last'));

      await expect.poll(() => old.evaluate(() => heard)).toEqual(['new', 'old', 'last']);
    },
  );

  it.each(pairs)(
    'the sharedNexus of $one.name serves its four adapters and those of $other.name',
    async ({ one, other }) => {
      const page = await open(one, other);
      const parts = [0, 1].flatMap((copy) =>
        ['react', 'vue', 'angular', 'svelte'].map((framework) => ({
          copy,
          framework,
          id: `${framework}-${copy}`,
        })),
      );
      const ids = parts.map(({ id }) => id);
      const buttons = page.getByRole('button');
      const shown = () => expect.poll(() => buttons.allInnerTexts());

      await page.evaluate(async (parts) => {
        const bus = copies[0]!.sharedNexus('shop');
        Object.assign(globalThis, { bus, heard: [], removers: [] });
        bus.on('cart:add', (sku) => heard.push(sku));
        bus.handle('count', () => heard.length);
        bus.handle('order', (id) => `for-${id}`);
        for (const { copy, framework, id } of parts) {
          removers.push((await copies[copy]!.mountPart(framework, id)) as () => void);
        }
      }, parts);
      await shown().toEqual(ids.map(() => '0 none 0 idle'));
      expect(await page.evaluate(() => copies[1]!.sharedNexus('shop') === bus)).toBe(true);
      expect(await page.evaluate(() => bus instanceof copies[1]!.Nexus)).toBe(false);

      await page.evaluate(() => bus.emit('cart:add', 'tea'));
      await shown().toEqual(ids.map(() => '1 tea 1 idle'));

      for (const button of await buttons.all()) await button.click();
      await shown().toEqual(ids.map((id) => `1 tea 1 for-${id}`));

      for (const id of ids) {
        const greeting = await page.evaluate((id) => bus.request(`greet:${id}`, 'Ada'), id);
        expect(greeting).toBe(`${id} greets Ada`);
      }

      await page.evaluate(() => removers.forEach((remove) => remove()));
      await expect.poll(() => page.evaluate(() => bus.listenerCount())).toBe(3);
    },
  );

  it.each(pairs)(
    'destroying the sharedNexus of $one.name frees its name for $other.name',
    async ({ one, other }) => {
      const page = await open(one, other);
      const replaced = await page.evaluate(() => {
        copies[0]!.sharedNexus('shop');
        copies[1]!.sharedNexus('shop').destroy();
        const next = copies[1]!.sharedNexus('shop');
        return next instanceof copies[1]!.Nexus && next === copies[0]!.sharedNexus('shop');
      });
      expect(replaced).toBe(true);
    },
  );

  it.each(pairs)(
    'the inspector of $one.name shows a bus of $other.name',
    async ({ one: tools, other: owner }) => {
      const page = await open(tools, owner);
      await page.evaluate(async () => {
        const bus = new copies[1]!.Nexus();
        copies[0]!.mountInspector(bus);
        bus.on('cart:*', () => {});
        bus.handle('price', () => 4.5);
        bus.emit('cart:add', 'tea');
        bus.emit('prize');
        await bus.request('price', 'tea');
      });
      const textsOf = (role: 'option' | 'listitem') =>
        expect.poll(async () =>
          (await page.getByRole(role).allInnerTexts()).map((text) => text.replace(/\s+/g, ' ')),
        );

      await textsOf('option').toEqual([
        expect.stringContaining('request "tea" → 4.5 normal replied'),
        expect.stringContaining('There is a listener on “price”'),
        expect.stringContaining('"tea" normal 1 listener'),
      ]);
      await page.getByRole('tab', { name: 'Listeners' }).click();
      await textsOf('listitem').toEqual([
        expect.stringMatching(/^cart:\* 1\b/),
        expect.stringMatching(/^price 1\b/),
      ]);
    },
  );
});
