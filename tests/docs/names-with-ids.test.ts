import { expect, it } from 'vitest';
import { writeExamples } from './support/examples';

const IDS = ['42', 'a', 'a:b', 'a%3Ab', '*', '**', 'é /'];

const loadRecipe = () => writeExamples('recipes/names-with-ids.md').load('docs.ts');

it('a listener hears its own document only, whatever the id holds', async () => {
  const { bus, rename, watchTitle } = await loadRecipe();
  const heard = [];
  for (const id of IDS) watchTitle(id, (title) => heard.push([id, title]));

  for (const id of IDS) rename(id, `Title of ${id}`);
  await bus.settled();

  expect(heard).toEqual(IDS.map((id) => [id, `Title of ${id}`]));
});

it.each(['a', 'a:b', '*'])('removing %s tells its id, and forgets its title only', async (gone) => {
  const { bus, rename, remove, watchTitle, watchDeletions } = await loadRecipe();
  const [deleted, titles] = [[], []];
  watchDeletions((id) => deleted.push(id));
  for (const id of IDS) rename(id, id);

  remove(gone);
  await bus.settled();
  for (const id of IDS) watchTitle(id, (title) => titles.push(title));

  expect(deleted).toEqual([gone]);
  expect(titles).toEqual(IDS.filter((id) => id !== gone));
});
