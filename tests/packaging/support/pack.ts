import { mkdtempSync, realpathSync, rmSync, symlinkSync } from 'node:fs';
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
export async function setup(project: TestProject): Promise<() => void> {
  const scratch = realpathSync(mkdtempSync(join(tmpdir(), 'nexus-packaging-')));
  const cleanUp = (): void => rmSync(scratch, { recursive: true, force: true });
  try {
    const source = join(scratch, 'source');
    copyCheckout(source);
    symlinkSync(join(root, 'node_modules'), join(source, 'node_modules'), 'junction');
    const printed = await run(source, 'npm', 'pack', '--silent');
    project.provide('tarball', join(source, printed.trim()));
    project.provide('scratch', scratch);
  } catch (error) {
    cleanUp();
    throw error;
  }
  return cleanUp;
}
