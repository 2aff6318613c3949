import { once } from 'node:events';
import { rm } from 'node:fs/promises';
import { text } from 'node:stream/consumers';
import type { TestProject } from 'vitest/node';
import { makeCache, runVite } from './start-shop.ts';

declare module 'vitest' {
  interface ProvidedContext {
    builtPage: string;
  }
}

/** Bundles the page, with the frameworks' warnings on. As hundreds of modules it loads slowly. */
export default async function setup(project: TestProject): Promise<() => Promise<void>> {
  const cache = await makeCache();
  const vite = runVite(
    cache,
    ['build', '--mode', 'development', '--logLevel', 'error'],
    'development',
  );
  const [errors] = await Promise.all([text(vite.stderr), text(vite.stdout), once(vite, 'exit')]);
  if (vite.exitCode !== 0) throw new Error(`The shop did not build:\n${errors}`);
  project.provide('builtPage', `${cache}/page`);
  return () => rm(cache, { recursive: true, force: true });
}
