import type { TestProject } from 'vitest/node';
import { chromiumPath } from '../../tests/support/chromium.ts';
import { startShop } from './start-shop.ts';

declare module 'vitest' {
  interface ProvidedContext {
    shopUrl: string;
  }
}

export default async function setup(project: TestProject): Promise<(() => Promise<void>) | void> {
  if (!chromiumPath) return;
  const shop = await startShop();
  project.provide('shopUrl', shop.url);
  return () => shop.stop();
}
