import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { root } from './root.js';

export const manifest = JSON.parse(readFileSync(join(root, 'package.json'), 'utf8'));

/** The entries as users get them: the name to import, and the built files behind it. */
export const builtEntries = Object.entries(manifest.exports)
  .filter(([subpath]) => subpath !== './package.json')
  .map(([subpath, files]) => ({
    name: manifest.name + subpath.slice(1),
    esm: join(root, files.default),
    cjs: join(root, files.require),
    types: join(root, files.types.default),
    cjsTypes: join(root, files.types.require),
  }));
