import { readFileSync } from 'node:fs';
import GithubSlugger from 'github-slugger';
import MarkdownIt from 'markdown-it';

const parser = new MarkdownIt({ html: true });

/** The code blocks of a Markdown file, the targets of its links, and the anchors of its headings. */
export function readPage(path) {
  const tokens = parser.parse(readFileSync(path, 'utf8'), {});
  const inline = tokens.flatMap((token) => token.children ?? []);
  const slugger = new GithubSlugger();

  const blocks = tokens
    .filter(({ type }) => type === 'fence')
    .map(({ info, content, map }) => ({
      language: info.trim().split(/\s/)[0],
      isInternal: info.split(/\s/).includes('internal'),
      code: content,
      linesBefore: map[0] + 1,
    }));

  const markdownLinks = inline.flatMap(
    (token) => token.attrGet('href') ?? token.attrGet('src') ?? [],
  );
  const htmlLinks = [...tokens, ...inline]
    .filter(({ type }) => type.startsWith('html_'))
    .flatMap(({ content }) => [...content.matchAll(/\b(?:href|src)="([^"]*)"/g)])
    .map((match) => match[1]);

  const anchors = tokens
    .filter((_, index) => tokens[index - 1]?.type === 'heading_open')
    .map(({ children }) => slugger.slug(children.map(({ content }) => content).join('')));

  return { blocks, links: [...markdownLinks, ...htmlLinks], anchors };
}
