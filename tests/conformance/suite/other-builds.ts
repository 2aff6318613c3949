import { execFile } from 'node:child_process';
import { join } from 'node:path';
import { promisify } from 'node:util';
import type * as core from 'nexus-bus';

/** esbuild refuses to run under jsdom, so bundling is done in a process of its own. */
async function build(what: string): Promise<string> {
  const script = join(import.meta.dirname, 'build.mjs');
  const { stdout } = await promisify(execFile)(process.execPath, [script, what]);
  return stdout;
}

/** The main entry, bundled separately, as a second micro-frontend would bring it. */
export async function loadSecondCopy(): Promise<typeof core> {
  const source = await build('copy');
  return (await import(
    /* @vite-ignore */ `data:text/javascript;base64,${Buffer.from(source).toString('base64')}`
  )) as typeof core;
}

/** The HTML of `page` from a framework's server renderer, in a process that has no DOM. */
export const renderPageOnServer = (framework: string) => build(framework);
