import { cpSync, readFileSync } from 'node:fs';
import { basename, join } from 'node:path';
import { fileURLToPath } from 'node:url';

export const root = fileURLToPath(new URL('../../..', import.meta.url));

/** Copies the working tree, without its history and with nothing installed or built. */
export function copyCheckout(target: string): void {
  const ignored = ['.git', ...readFileSync(join(root, '.gitignore'), 'utf8').split(/\s+/)];
  cpSync(root, target, {
    recursive: true,
    filter: (path) => path === root || !ignored.includes(basename(path)),
  });
}
