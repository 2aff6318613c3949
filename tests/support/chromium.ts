import { chromium, type Browser, type LaunchOptions, type Page } from 'playwright-core';
import { findChromium } from './programs.ts';

/** For `describe.skipIf(!chromiumPath)`. */
export const chromiumPath = findChromium();

export function launchChromium(options: LaunchOptions = {}): Promise<Browser> {
  return chromium.launch({
    executablePath: chromiumPath,
    ...options,
    args: ['--disable-gpu', '--disable-quic', ...(options.args ?? [])],
  });
}

/** A list that fills with the page's warnings, errors and uncaught exceptions. */
export function collectComplaints(page: Page): string[] {
  const complaints: string[] = [];
  page.on('pageerror', (error) => complaints.push(String(error)));
  page.on('console', (message) => {
    if (['warning', 'error'].includes(message.type())) complaints.push(message.text());
  });
  return complaints;
}
