import { expect, it, onTestFinished, vi } from 'vitest';
import { bundle } from '../support/bundle';
import { chromiumPath } from '../support/chromium';
import { serve } from '../support/serve';
import { expectText, openTab, startBrowser } from './support/browser';
import { writeExamples } from './support/examples';

const PAGE = 'recipes/server-rendering.md';

it('two users who are rendered at once each get their own cart', async () => {
  const { render } = await writeExamples(PAGE).load('render.tsx');
  vi.stubGlobal('countItemsInCart', async (userId) => ({ ada: 2, bob: 7 })[userId]);

  const pages = await Promise.all([render('ada'), render('bob')]);

  const texts = pages.map((html) => html.replace(/<.*?>/g, ''));
  expect(texts).toEqual(['2 in the cart', '7 in the cart']);
});

it.skipIf(!chromiumPath)('the page hydrates with no warning, and counts on', async () => {
  const { folder, load } = writeExamples(PAGE);
  vi.stubGlobal('countItemsInCart', async () => 2);
  const { render } = await load('render.tsx');
  const site = await serve({
    '/': `<!doctype html>${await render('ada')}<script type="module" src="/hydrate.js"></script>`,
    '/hydrate.js': await bundle(`import ${JSON.stringify(`${folder}/hydrate.tsx`)};`),
  });
  onTestFinished(() => site.close());

  const context = await (await startBrowser()).newContext();
  const { page, complaints } = await openTab(context, site.origin);
  await page.getByText('2 in the cart').click();

  await expectText(page, '3 in the cart');
  expect(complaints).toEqual([]);
});
