import { fileURLToPath } from 'node:url';
import { defineConfig, type ViteUserConfig } from 'vitest/config';

/** A run of some test projects, given as paths or globs from the top folder. */
export function suiteOf(projects: string[]): ViteUserConfig {
  const root = fileURLToPath(new URL('../..', import.meta.url));
  // By default one core is left out, which on a small machine is half of them.
  return defineConfig({ root, test: { projects, maxWorkers: '100%' } });
}
