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

  async ready(): Promise<void> {
    for (const id of panels) await this.page.locator(`#${id}[data-state=on]`).waitFor();
    await this.page.locator('.product .left').first().waitFor();
    // On a slow machine the worker may take longer to start than a request waits.
    await this.page.evaluate(() => bus.request('price:quote', { skus: [] }, Infinity));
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

  /** Waits until the cart has exactly these lines, such as "2 Sencha". */
  async hasInCart(...lines: string[]): Promise<void> {
    const read = async () =>
      (await this.texts('#cart li')).map((line) => line.replace(/(\w+) − (\d+) .*/, '$2 $1'));
    await expect.poll(read).toEqual(lines);
  }

  button(name: string): Locator {
    return this.page.getByRole('button', { name, exact: true });
  }

  async press(...names: string[]): Promise<void> {
    for (const name of names) await this.button(name).click();
  }

  async setBank(mood: 'healthy' | 'flaky' | 'down'): Promise<void> {
    await this.page.getByRole('radio', { name: mood, exact: true }).check();
  }

  async turn(id: PanelId, state: 'on' | 'off'): Promise<void> {
    await this.page.locator(`#${id} [role=switch]`).setChecked(state === 'on');
    await this.page.locator(`#${id}[data-state=${state}]`).waitFor();
  }

  /** The stock outlives a test, so one that depends on it starts with this. */
  async refill(): Promise<void> {
    await this.press('Refill the shelves');
    await expect.poll(() => this.texts('.product .left')).toEqual(Array(6).fill('12 left'));
  }

  listenerCount(): Promise<number> {
    return this.page.evaluate(() => bus.listenerCount());
  }
}
