import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { onTestFinished } from 'vitest';
import { examplesOf } from '../../../scripts/check-examples.js';
import { readPage } from '../../../scripts/markdown.js';
import { root } from '../../../scripts/root.js';

/** Writes the examples of a page under docs/ to a folder, for the length of one test. */
export function writeExamples(page: string) {
  const { blocks } = readPage(join(root, 'docs', page));
  mkdirSync(join(root, '.tmp'), { recursive: true });
  const folder = mkdtempSync(join(root, '.tmp/docs-'));
  onTestFinished(() => rmSync(folder, { recursive: true }));
  // Without one of its own, the folder would inherit this package's `sideEffects: false`.
  writeFileSync(join(folder, 'package.json'), '{ "type": "module" }');
  for (const { file, code } of examplesOf(blocks)) {
    mkdirSync(dirname(join(folder, file)), { recursive: true });
    writeFileSync(join(folder, file), code);
  }

  return {
    folder,
    load: (file: string) => import(join(folder, file)),
    blocksIn: (language: string): string[] =>
      blocks.filter((block) => block.language === language).map(({ code }) => code),
  };
}
