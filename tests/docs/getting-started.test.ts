import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { createServer } from 'vite';
import { expect, it, onTestFinished, vi } from 'vitest';
import { sourceAliases } from '../../entries';
import { chromiumPath } from '../support/chromium';
import { expectText, openTab, startBrowser } from './support/browser';
import { writeExamples } from './support/examples';

it.skipIf(!chromiumPath)('the shop is priced in the page, a worker and a server', async () => {
  const { folder, load, blocksIn } = writeExamples('guides/getting-started.md');
  const [html] = blocksIn('html');
  writeFileSync(join(folder, 'tsconfig.json'), blocksIn('jsonc')[0]);

  const useScript = (script) =>
    writeFileSync(join(folder, 'index.html'), html.replace('/in-page.ts', script));
  useScript('/in-page.ts');

  vi.stubEnv('PORT', '0');
  const { server } = await load('server.ts');
  onTestFinished(() => void server.close());
  await expect.poll(() => server.listening).toBe(true);
  vi.stubEnv('PORT', String(server.address().port));

  const vite = await createServer({
    root: folder,
    cacheDir: join(folder, 'node_modules/.vite'),
    resolve: { alias: sourceAliases },
    // Found later, a dependency would make Vite reload the page.
    optimizeDeps: { entries: ['main.tsx', 'in-worker.ts'] },
    server: { host: '127.0.0.1', port: 0, watch: null },
    logLevel: 'error',
  });
  onTestFinished(() => vite.close());
  await vite.listen();
  const context = await (await startBrowser()).newContext();

  async function openShop(place) {
    const tab = await openTab(context, vite.resolvedUrls.local[0]);
    await expectText(tab.page, `Total: $0, priced in the ${place}`);
    return tab;
  }
  async function buyBoth(place) {
    const { page, complaints } = await openShop(place);
    await page.getByText('Add tea').click();
    await page.getByText('Add cake').click();
    await expectText(page, 'Cart: tea, cake');
    await expectText(page, `Total: $8, priced in the ${place}`);
    expect(complaints).toEqual([]);
    return page;
  }

  await buyBoth('page');

  useScript('/in-worker.ts');
  expect((await buyBoth('worker')).workers()).toHaveLength(1);

  useScript('/on-server.ts');
  const other = await openShop('server');
  await buyBoth('server');
  await expectText(other.page, 'Someone has added cake');
  await expectText(other.page, 'Total: $0');
});
