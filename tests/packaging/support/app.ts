import { mkdirSync, mkdtempSync, symlinkSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { inject } from 'vitest';
import { root } from './checkout.ts';
import { run } from './run.ts';

export function emptyFolder(): string {
  return mkdtempSync(join(inject('scratch'), 'app-'));
}

/** A new project outside the checkout, with the package and the given others installed by npm. */
export async function installApp(
  dependencies: Record<string, string> = {},
  ...npmOptions: string[]
): Promise<string> {
  const app = emptyFolder();
  const manifest = {
    private: true,
    type: 'module',
    dependencies: { 'nexus-bus': `file:${inject('tarball')}`, ...dependencies },
  };
  writeFileSync(join(app, 'package.json'), JSON.stringify(manifest));
  await run(app, 'npm', 'install', ...npmOptions);
  return app;
}

/** Runs a command line whose program the app has installed. */
export function runInstalled(app: string, command: string): Promise<string> {
  const [program, ...args] = command.split(' ');
  return run(app, join(app, 'node_modules/.bin', program!), ...args);
}

/** Gives an app packages of the checkout, which is quicker than installing them. */
export function lendPackages(app: string, names: string[]): void {
  for (const name of names) {
    const link = join(app, 'node_modules', name);
    mkdirSync(dirname(link), { recursive: true });
    symlinkSync(join(root, 'node_modules', name), link, 'junction');
  }
}
