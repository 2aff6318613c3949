// Compiles the examples of the given Markdown pages, or of all, and follows their relative links.
import { existsSync, readdirSync } from 'node:fs';
import { dirname, join, relative, resolve } from 'node:path';
import { checkExamples, examplesOf } from './check-examples.js';
import { readPage } from './markdown.js';
import { root } from './root.js';

function pagesIn(folder, options) {
  return readdirSync(folder, options)
    .filter((file) => file.endsWith('.md'))
    .map((file) => join(folder, file));
}

function checkLink(page, link) {
  if (/^([a-z][a-z+]*:|\/\/)/i.test(link)) return [];
  const [path, anchor] = link.split('#').map(decodeURIComponent);
  const target = path ? resolve(dirname(page), path) : page;
  if (!existsSync(target)) return [`The link ${link} leads to no file.`];
  if (anchor && target.endsWith('.md') && !readPage(target).anchors.includes(anchor)) {
    return [`The link ${link} leads to no heading.`];
  }
  return [];
}

const chosen = process.argv.slice(2).map((page) => resolve(page));
const pages = chosen.length
  ? chosen
  : [...pagesIn(root), ...pagesIn(join(root, 'docs'), { recursive: true })];

for (const page of pages) {
  const { blocks, links } = readPage(page);
  const examples = examplesOf(blocks);
  const problems = [...links.flatMap((link) => checkLink(page, link)), ...checkExamples(examples)];
  const verdict = problems.length ? 'FAIL' : 'ok  ';
  console.log(
    `${verdict} ${relative(root, page)}: ${examples.length} examples, ${links.length} links`,
  );
  for (const problem of problems) console.log(problem.replace(/^/gm, '       '));
  if (problems.length) process.exitCode = 1;
}
