import { execFile, execFileSync } from 'node:child_process';
import { mkdtempSync, rmSync } from 'node:fs';
import { createRequire } from 'node:module';
import { tmpdir } from 'node:os';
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

/** The main entry of the first release, as a micro-frontend that was never updated would bring it. */
export function loadFirstRelease(): typeof core {
  const archive = join(import.meta.dirname, '../../released/releases/0.1.0-0d7bbdb.tar.gz');
  const folder = mkdtempSync(join(tmpdir(), 'nexus-release-'));
  try {
    execFileSync('tar', ['-xzf', archive, '-C', folder, 'package']);
    return createRequire(join(folder, 'package/package.json'))('nexus-bus');
  } finally {
    rmSync(folder, { recursive: true });
  }
}

/** The HTML of `page` from a framework's server renderer, in a process that has no DOM. */
export const renderPageOnServer = (framework: string) => build(framework);
