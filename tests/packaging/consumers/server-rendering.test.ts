import { spawn, type ChildProcess } from 'node:child_process';
import { once } from 'node:events';
import { cpSync, mkdirSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import type { Browser, Page } from 'playwright-core';
import { afterAll, afterEach, beforeAll, describe, expect, it, onTestFinished, vi } from 'vitest';
import { readPage } from '../../../scripts/markdown.js';
import { chromiumPath, collectComplaints, launchChromium } from '../../support/chromium.ts';
import { findFreePorts } from '../../support/ports.ts';
import { installApp, runInstalled } from '../support/app.ts';
import { root } from '../support/checkout.ts';
import { userEnvironment } from '../support/run.ts';
import { startBackend, type Backend } from './backend.ts';
import { metaFrameworks, publishedBefore } from './meta-frameworks.ts';

const recipe = readPage(join(root, 'docs/recipes/server-rendering.md'));

/** Writes the recipe's blocks of these names into an app, with the address of a real server. */
function copyFromRecipe(app: string, files: string[], host: string) {
  for (const file of files) {
    const block = recipe.blocks.find(({ code }) => code.split('\n')[0].split(' ')[1] === file);
    if (!block) throw new Error(`The recipe has no block named ${file}`);
    mkdirSync(dirname(join(app, file)), { recursive: true });
    writeFileSync(join(app, file), block.code.replace('wss://shop.example.com', `ws://${host}`));
  }
}

/** The texts of the `<output>` elements, as the server sent them. */
function outputsIn(html: string) {
  const outputs = html.replace(/<!--.*?-->/g, '').matchAll(/<output>(.*?)<\/output>/g);
  return [...outputs].map(([, text]) => text);
}

const shown = (page: Page) => page.locator('output').allTextContents();

describe.each(metaFrameworks)('an app on $name', (framework) => {
  let origin: string;
  let backend: Backend;
  let server: ChildProcess | undefined;
  const serverErrors: string[] = [];

  beforeAll(async () => {
    const dependencies = { ...framework.dependencies, ws: '8.23.4' };
    const app = await installApp(dependencies, `--before=${publishedBefore}`);
    const [port] = await findFreePorts(1);
    origin = `http://127.0.0.1:${port}`;
    backend = await startBackend(app, origin);

    for (const layer of ['server-rendered', framework.folder]) {
      cpSync(join(import.meta.dirname, 'apps', layer), app, { recursive: true });
    }
    copyFromRecipe(app, ['app-bus.ts', ...framework.fromRecipe], backend.host);
    await runInstalled(app, framework.build);

    const settings = { HOST: '127.0.0.1', PORT: String(port), BACKEND: `http://${backend.host}` };
    server = spawn(process.execPath, framework.start, {
      cwd: app,
      env: { ...userEnvironment, ...settings, NODE_ENV: 'production' },
      stdio: ['ignore', 'ignore', 'pipe'],
    });
    server.stderr!.on('data', (chunk) => serverErrors.push(String(chunk)));
    await vi.waitFor(() => fetch(`${origin}/about`), { timeout: 60_000 });
  });

  afterEach(() => expect(serverErrors.splice(0)).toEqual([]));

  afterAll(async () => {
    if (server?.kill('SIGKILL')) await once(server, 'exit');
    await backend?.close();
  });

  it('renders two users at once, who share no event or value', async () => {
    async function render(user: string) {
      const response = await fetch(origin, { headers: { cookie: `user=${user}` } });
      return outputsIn(await response.text());
    }

    backend.holdUntil(2);
    expect(await Promise.all([render('ada'), render('bob')])).toEqual([
      ['seen ada', 'count 2', 'owner loading', 'news 0'],
      ['seen bob', 'count 7', 'owner loading', 'news 0'],
    ]);
  });

  describe.skipIf(!chromiumPath)('in Chromium', () => {
    let browser: Browser;

    beforeAll(async () => {
      browser = await launchChromium();
      return () => browser.close();
    });

    /** A page in which the user has logged in, and which keeps its bus in `window.bus`. */
    async function newPageOf(user: string) {
      const page = await browser.newPage();
      onTestFinished(() => page.close());
      await page.context().addCookies([{ name: 'user', value: user, url: origin }]);
      await page.addInitScript("addEventListener('bus', ({ detail }) => (window.bus = detail))");
      return { page, complaints: collectComplaints(page) };
    }

    it('hydrates with no warning, takes clicks, and talks to serve', async () => {
      const [ada, bob] = [await newPageOf('ada'), await newPageOf('bob')];
      const both = () => Promise.all([shown(ada.page), shown(bob.page)]);
      backend.holdUntil(2);
      await Promise.all([ada.page.goto(origin), bob.page.goto(origin)]);
      await expect.poll(both).toEqual([
        ['seen ada', 'count 2', 'owner ada', 'news 0'],
        ['seen bob', 'count 7', 'owner bob', 'news 0'],
      ]);

      await ada.page.getByRole('button', { name: 'Add' }).click();
      backend.bus.emit('news:posted', 'Sale');
      await expect.poll(both).toEqual([
        ['seen ada', 'count 3', 'owner ada', 'news 1'],
        ['seen bob', 'count 7', 'owner bob', 'news 1'],
      ]);
      expect([...ada.complaints, ...bob.complaints]).toEqual([]);
    });

    it("hydrates with no warning when the page's bus has a newer value", async () => {
      const { page, complaints } = await newPageOf('ada');
      await page.addInitScript(
        "addEventListener('bus', ({ detail }) => detail.emit('cart:counted', 40))",
      );
      await page.goto(origin);

      await expect.poll(() => shown(page)).toEqual(['seen ada', 'count 40', 'owner ada', 'news 0']);
      expect(complaints).toEqual([]);
    });

    it('does warn, though built for production, of HTML that does not match', async () => {
      const { from, to, warning } = framework.mismatch;
      const { page, complaints } = await newPageOf('ada');
      await page.route(`${origin}/`, async (route) => {
        const response = await route.fetch();
        await route.fulfill({ response, body: (await response.text()).replace(from, to) });
      });
      await page.goto(origin);

      await expect.poll(() => complaints).toContainEqual(expect.stringMatching(warning));
    });

    it('leaves no listener after 50 navigations, on one bus and one connection', async () => {
      const { page, complaints } = await newPageOf('ada');
      const listeners = () => page.evaluate<number>('bus.listenerCount()');
      const follow = (name: string) => page.getByRole('link', { name }).click();
      backend.connected.length = 0;
      await page.goto(`${origin}/about`);
      await expect.poll(() => backend.connected).toEqual(['ada']);
      const before = await listeners();

      for (let visit = 0; visit < 25; visit++) {
        await follow('Cart');
        await page.getByText('owner ada').waitFor();
        // The value, the listener and the handler.
        expect(await listeners()).toBe(before + 3);
        await follow('About');
      }

      await expect.poll(listeners).toBe(before);
      expect(backend.connected).toEqual(['ada']);
      expect(complaints).toEqual([]);
    });
  });
});
