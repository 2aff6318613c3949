import { fileURLToPath } from 'node:url';
import { build } from 'esbuild';
import { chromium } from 'playwright-core';

/** Bundles a module's text. Relative imports start in this folder. */
export async function bundle(contents, options) {
  const resolveDir = fileURLToPath(new URL('.', import.meta.url));
  const stdin = { contents, resolveDir };
  // It would warn of each chunk that it leaves out, as the build is not under node_modules.
  const logOverride = { 'ignored-bare-import': 'silent' };
  const { outputFiles } = await build({
    stdin,
    bundle: true,
    write: false,
    logOverride,
    ...options,
  });
  return outputFiles[0].text;
}

/** The browser, or `undefined` if none is installed. */
export async function launchChromium() {
  // Through esbuild, as Node 20 cannot import TypeScript.
  const finder = await bundle(`export * from '../tests/support/programs.ts'`, {
    format: 'esm',
    platform: 'node',
  });
  const { findChromium } = await import(`data:text/javascript,${encodeURIComponent(finder)}`);
  const executablePath = findChromium();
  return executablePath ? chromium.launch({ executablePath }) : undefined;
}
