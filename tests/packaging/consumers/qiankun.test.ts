// qiankun runs each app against a proxy of `window`, which keeps the globals that the app sets.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { build } from 'esbuild';
import { beforeAll, describe, expect, it } from 'vitest';
import { chromiumPath, collectComplaints, launchChromium } from '../../support/chromium.ts';
import { serve } from '../../support/serve.ts';
import { installApp } from '../support/app.ts';

const microApp = `
  import { sharedNexus } from 'nexus-bus';
  const bus = sharedNexus('shop');
  window.leaked = true;
  window.lifecycle = {
    bootstrap: async () => {},
    mount: async ({ report }) => report(bus),
    unmount: async () => {},
  };`;

const shell = `<!doctype html>
  <div id="catalog"></div><div id="cart"></div>
  <script src="/qiankun.js"></script>
  <script>
    async function mountApps() {
      const buses = [];
      for (const name of ['catalog', 'cart']) {
        const props = { report: (bus) => void buses.push(bus) };
        await qiankun.loadMicroApp({ name, entry: '/app.html', container: '#' + name, props })
          .mountPromise;
      }
      return { apps: buses.length, sandboxed: !window.leaked, buses: new Set(buses).size };
    }
  </script>`;

describe.skipIf(!chromiumPath)('two qiankun 2 apps, each with a copy of the package', () => {
  let seen: { apps: number; sandboxed: boolean; buses: number };
  let complaints: string[];

  beforeAll(async () => {
    const app = await installApp({ qiankun: '2.10.16' });
    const { outputFiles } = await build({
      stdin: { contents: microApp, resolveDir: app },
      bundle: true,
      write: false,
    });
    const site = await serve({
      '/': shell,
      '/qiankun.js': readFileSync(join(app, 'node_modules/qiankun/dist/index.umd.min.js'), 'utf8'),
      '/app.html': '<html><head></head><body><script src="/app.js"></script></body></html>',
      '/app.js': outputFiles[0]!.text,
    });
    const browser = await launchChromium();
    try {
      const page = await browser.newPage();
      complaints = collectComplaints(page);
      await page.goto(site.origin);
      seen = await page.evaluate('mountApps()');
    } finally {
      await Promise.all([browser.close(), site.close()]);
    }
  });

  it('mount in their sandboxes, with no warning', () => {
    expect(seen).toMatchObject({ apps: 2, sandboxed: true });
    expect(complaints).toEqual([]);
  });

  it('get one bus from sharedNexus', () => {
    expect(seen.buses).toBe(1);
  });
});
