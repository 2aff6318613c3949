import { execFile, execFileSync } from 'node:child_process';
import { mkdirSync, mkdtempSync, rmSync } from 'node:fs';
import { createRequire } from 'node:module';
import { join } from 'node:path';
import { URL } from 'node:url';
import { promisify } from 'node:util';
import { Worker } from 'node:worker_threads';
import type * as core from 'nexus-bus';
import type * as transports from 'nexus-bus/transports';
import { onTestFinished } from 'vitest';

/** esbuild refuses to run under jsdom, so bundling is done in a process of its own. */
async function build(what: string): Promise<string> {
  const script = join(import.meta.dirname, 'build.mjs');
  const { stdout } = await promisify(execFile)(process.execPath, [script, what]);
  return stdout;
}

const toDataUrl = (source: string) =>
  `data:text/javascript;base64,${Buffer.from(source).toString('base64')}`;

/** The main entry, bundled separately, as a second micro-frontend would bring it. */
export async function loadSecondCopy(): Promise<typeof core> {
  return (await import(/* @vite-ignore */ toDataUrl(await build('copy')))) as typeof core;
}

/** Runs counting-worker.ts in a thread of its own, until the test has finished. */
export async function startCountingWorker(): Promise<Worker> {
  const worker = new Worker(new URL(toDataUrl(await build('worker'))), { execArgv: [] });
  onTestFinished(async () => void (await worker.terminate()));
  return worker;
}

/** The first release, as a micro-frontend that was never updated would bring it. */
export function loadFirstRelease(): typeof core & typeof transports {
  const archive = join(import.meta.dirname, '../../released/releases/0.1.0-0d7bbdb.tar.gz');
  // Inside the checkout, where it finds its dependencies.
  const parent = join(import.meta.dirname, '../../../.tmp');
  mkdirSync(parent, { recursive: true });
  const folder = mkdtempSync(join(parent, 'first-release-'));
  try {
    execFileSync('tar', ['-xzf', archive, '-C', folder, 'package']);
    const require = createRequire(join(folder, 'package/package.json'));
    return { ...require('nexus-bus'), ...require('nexus-bus/transports') };
  } finally {
    rmSync(folder, { recursive: true });
  }
}

/** The HTML of `page` from a framework's server renderer, in a process that has no DOM. */
export const renderPageOnServer = (framework: string) => build(framework);
