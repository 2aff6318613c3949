import { cpSync, existsSync, readdirSync, readFileSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, describe, expect, it, onTestFinished } from 'vitest';
import { chromiumPath, collectComplaints, launchChromium } from '../../support/chromium.ts';
import { serve } from '../../support/serve.ts';
import { installApp, runInstalled } from '../support/app.ts';
import { consumers } from './consumers.ts';

const frameworks = ['react', 'vue', 'svelte', '@angular/core'];

function serveBuild(folder: string) {
  const files = readdirSync(folder, { recursive: true, encoding: 'utf8' })
    .filter((file) => /\.(html|js)$/.test(file))
    .map((file) => [`/${file}`, readFileSync(join(folder, file), 'utf8')]);
  return serve(Object.fromEntries(files));
}

describe.each(consumers)('an app on $name', ({ folder, dependencies, typeChecks, build }) => {
  let app: string;

  beforeAll(async () => {
    app = await installApp(dependencies);
    for (const layer of ['common', folder]) {
      cpSync(join(import.meta.dirname, 'apps', layer), app, { recursive: true });
    }
  });

  it('has no other framework installed', () => {
    const installed = frameworks.filter((name) => existsSync(join(app, 'node_modules', name)));
    expect(installed).toEqual(frameworks.filter((name) => name in dependencies));
  });

  it("type-checks with Register, with the package's declarations checked too", async () => {
    for (const command of typeChecks)
      expect(await runInstalled(app, command)).not.toMatch(/error TS/);
  });

  it('fails the type check on a wrong name', async () => {
    const wrong = join(app, 'src/wrong-name.ts');
    cpSync(join(app, 'wrong-name.ts'), wrong);
    onTestFinished(() => rmSync(wrong));
    await expect(runInstalled(app, typeChecks[0])).rejects.toThrow(/"cart:ad"/);
  });

  it.skipIf(!chromiumPath)(
    'builds, and listens, asks, acts and cleans up in Chromium',
    async () => {
      await runInstalled(app, build);
      const site = await serveBuild(join(app, 'dist'));
      onTestFinished(() => site.close());
      const browser = await launchChromium();
      onTestFinished(() => browser.close());
      const page = await browser.newPage();
      const complaints = collectComplaints(page);
      const click = (name: string) => page.getByRole('button', { name }).click();
      const shown = () => page.locator('output').allTextContents();
      const listeners = () => page.evaluate('bus.listenerCount()');

      await page.goto(`${site.origin}/index.html`);
      await expect.poll(shown).toEqual(['heard 0', 'latest none', 'count 0', 'order idle']);
      await click('Add');
      await click('Add');
      await expect.poll(shown).toEqual(['heard 2', 'latest tea', 'count 2', 'order idle']);
      await click('Order');
      await expect.poll(shown).toEqual(['heard 2', 'latest tea', 'count 2', 'order 2 for Ada']);

      expect(await listeners()).toBeGreaterThan(0);
      await click('Close');
      await expect.poll(listeners).toBe(0);
      expect(complaints).toEqual([]);
    },
  );
});
