import type { Locator, Page } from 'playwright-core';
import { expect } from 'vitest';
import { collectComplaints } from '../../tests/support/chromium.ts';
import type { ShopBus } from '../common/contract';

declare global {
  /** In the page. */
  const bus: ShopBus;
}

export const panels = ['catalog', 'cart', 'checkout', 'activity'] as const;
export type PanelId = (typeof panels)[number];

/** One tab of the shop, worked as a person would. */
export class ShopPage {
  readonly page: Page;
  readonly complaints: string[];

  constructor(page: Page) {
    this.page = page;
    this.complaints = collectComplaints(page);
    page.setDefaultTimeout(90_000);
  }

  async load(url: string): Promise<this> {
    await this.page.goto(url);
    await this.ready();
    return this;
  }

  async reload(): Promise<void> {
    await this.page.reload();
    await this.mounted();
  }

  async secondTab(): Promise<ShopPage> {
    return new ShopPage(await this.page.context().newPage()).load(this.page.url());
  }

  async mounted(): Promise<void> {
    await this.page.waitForFunction(
      () =>
        document.querySelectorAll('.shop > :is([data-state=on], [data-state=off])').length === 4,
    );
    // On a slow machine the worker may take longer to start than a request waits.
    await this.page.evaluate(() => bus.request('price:quote', { items: [] }, Infinity));
  }

  /** Mounted, and in touch with the server. */
  async ready(): Promise<void> {
    await this.mounted();
    await this.page.locator('.product .left').first().waitFor();
  }

  /** Waits until the visible text of an element has `text` in it. */
  async sees(selector: string, text: string | RegExp): Promise<void> {
    const read = async () => (await this.texts(selector)).join(' ');
    await expect.poll(read).toMatch(text);
  }

  async texts(selector: string): Promise<string[]> {
    const texts = await this.page.locator(selector).allInnerTexts();
    return texts.map((text) => text.replace(/\s+/g, ' ').trim());
  }

  /** The lines of the cart that are not at zero, such as "2 Sencha". */
  async cart(): Promise<string[]> {
    const lines = await this.texts('#cart li:not(.gone)');
    return lines.map((line) => line.replace(/(\w+).* − (\d+) .*/, '$2 $1'));
  }

  async hasInCart(...lines: string[]): Promise<void> {
    await expect.poll(() => this.cart()).toEqual(lines);
  }

  orders(): Promise<string[]> {
    return this.texts('.orders .notice');
  }

  /** Waits until the checkout shows exactly these orders, the newest first. */
  async hasOrders(...orders: RegExp[]): Promise<void> {
    await expect.poll(() => this.orders()).toEqual(orders.map((it) => expect.stringMatching(it)));
  }

  /** Adds each product, and waits until the cart has it. */
  async add(...names: string[]): Promise<void> {
    const size = () =>
      this.page.evaluate(() => bus.cursor('cart:changed').value?.items.length ?? 0);
    const before = await size();
    await this.press(...names.map((name) => `Add ${name}`));
    await expect.poll(size).toBe(before + names.length);
  }

  /** Adds the products and presses Pay. */
  async buy(...names: string[]): Promise<void> {
    await this.add(...names);
    await this.page.locator('#pay').click();
    await this.sees('#pay', 'Nothing to pay for');
  }

  async setLine(state: 'cut' | 'mended'): Promise<void> {
    await this.press(state === 'cut' ? 'Cut the line' : 'Mend the line');
    await this.sees('#line', state === 'cut' ? 'Offline' : 'Online');
  }

  /** While a storage is full, each write to it from this page throws. */
  async setStorage(name: 'IndexedDB' | 'localStorage', state: 'full' | 'working'): Promise<void> {
    if (state === 'working') {
      await this.page.evaluate((name) => dispatchEvent(new Event(`free ${name}`)), name);
      return;
    }
    await this.page.evaluate((name) => {
      const owner = name === 'IndexedDB' ? IDBObjectStore.prototype : Storage.prototype;
      const method = name === 'IndexedDB' ? 'put' : 'setItem';
      const write: unknown = Reflect.get(owner, method);
      Reflect.set(owner, method, () => {
        throw new DOMException('The disk is full', 'QuotaExceededError');
      });
      addEventListener(`free ${name}`, () => Reflect.set(owner, method, write));
    }, name);
  }

  /** Has the page click something the moment that the server starts on a payment. */
  async whenPaying(selectorToClick: string): Promise<void> {
    await this.page.evaluate((selector) => {
      bus.once('visitor:*:orders', () => document.querySelector<HTMLElement>(selector)!.click());
    }, selectorToClick);
  }

  button(name: string): Locator {
    return this.page.getByRole('button', { name, exact: true });
  }

  async press(...names: string[]): Promise<void> {
    for (const name of names) await this.button(name).click();
  }

  async setBank(mood: 'healthy' | 'flaky' | 'down'): Promise<void> {
    await this.press(mood);
    await this.sees('[aria-pressed=true]', mood);
  }

  /** Moves the sliders of the inspector. `drop` is in per cent, and `delay` in ms. */
  async setChaos({ drop = 0, delay = 0 }): Promise<void> {
    await this.page.getByRole('tab', { name: 'Chaos' }).click();
    await this.page.getByRole('slider', { name: 'Drop rate' }).fill(String(drop));
    await this.page.getByRole('slider', { name: 'Longest delay' }).fill(String(delay));
  }

  async turn(id: PanelId, state: 'on' | 'off'): Promise<void> {
    await this.page.locator(`#${id} [role=switch]`).setChecked(state === 'on');
    await this.page.locator(`#${id}[data-state=${state}]`).waitFor();
  }

  listenerCount(): Promise<number> {
    return this.page.evaluate(() => bus.listenerCount());
  }
}
