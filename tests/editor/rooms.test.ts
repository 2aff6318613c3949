import { expect, it } from 'vitest';
import { openEditor } from './editor.ts';
import { shop } from './shop.ts';

const editor = openEditor(shop);

it('names the pattern of a room in which no event lies', () => {
  const [right, wrong] = editor.errorsOf(
    ['room:*', 'rooms:*'].map((room) => `connectToServer(bus, { url: '', rooms: ['${room}'] });`),
  );
  expect(right).toEqual([]);
  expect(wrong).toEqual([
    { at: `'rooms:*'`, message: expect.stringMatching(/No event lies in this room.*"rooms:\*"/) },
  ]);
});
