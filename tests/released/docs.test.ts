import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { checkExamples, examplesOf } from '../../scripts/check-examples.js';
import { readPage } from '../../scripts/markdown.js';
import { releases } from './support/builds.ts';

interface Example {
  file: string;
  code: string;
}

function examplesIn(app: string, page: string): Example[] {
  const examples: Example[] = examplesOf(readPage(join(app, page)).blocks);
  return examples.map((example) => ({ ...example, file: join(page, example.file) }));
}

describe.each(releases)(
  'the examples in the docs of $name compile against the build',
  ({ app }) => {
    const docs = readdirSync(join(app, 'docs'), { recursive: true, encoding: 'utf8' });
    const files = ['README.md', ...docs.map((file) => `docs/${file}`)].filter((file) =>
      file.endsWith('.md'),
    );
    const pages = files.map((page) => ({ page, examples: examplesIn(app, page) }));

    // A program can have only one `Register`. The pages without one share a program, to save time.
    const registering = pages.filter(({ examples }) =>
      examples.some(({ code }) => code.includes('declare module')),
    );
    const others = pages.filter((page) => !registering.includes(page));

    it.each([
      ...registering,
      { page: 'the other pages', examples: others.flatMap(({ examples }) => examples) },
    ])('in $page', ({ examples }) => {
      expect(examples).not.toEqual([]);
      expect(checkExamples(examples)).toEqual([]);
    });
  },
);
