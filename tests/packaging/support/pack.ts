import { mkdtempSync, realpathSync, symlinkSync } from 'node:fs';
import { rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import type { TestProject } from 'vitest/node';
import { copyCheckout, root } from './checkout.ts';
import { run } from './run.ts';

declare module 'vitest' {
  interface ProvidedContext {
    /** The path of the packed package. */
    tarball: string;
    /** A folder outside the checkout, which is removed after the run. */
    scratch: string;
  }
}

/** Packs a copy of the checkout, so that `prepare` never rewrites a dist/ that is being read. */
export async function setup(project: TestProject): Promise<() => Promise<void>> {
  const scratch = realpathSync(mkdtempSync(join(tmpdir(), 'nexus-packaging-')));
  // Removing the apps takes long. If it blocked, vitest would miss the exit of its last worker, and
  // report a timeout.
  const cleanUp = (): Promise<void> => rm(scratch, { recursive: true, force: true });
  try {
    const source = join(scratch, 'source');
    copyCheckout(source);
    symlinkSync(join(root, 'node_modules'), join(source, 'node_modules'), 'junction');
    const printed = await run(source, 'npm', 'pack', '--silent');
    project.provide('tarball', join(source, printed.trim()));
    project.provide('scratch', scratch);
  } catch (error) {
    await cleanUp();
    throw error;
  }
  return cleanUp;
}
