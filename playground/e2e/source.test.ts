import { readdirSync, readFileSync } from 'node:fs';
import { join, posix } from 'node:path';
import { fileURLToPath } from 'node:url';
import ts from 'typescript';
import { describe, expect, it } from 'vitest';
import { entries } from '../../entries.ts';

const root = fileURLToPath(new URL('..', import.meta.url));

const sources = readdirSync(root, { recursive: true, encoding: 'utf8' })
  .map((path) => path.replaceAll('\\', '/'))
  .filter((path) => /\.(tsx?|vue|svelte|html)$/.test(path) && !/^e2e\/|\.config\.ts$/.test(path))
  .map((path) => {
    const text = readFileSync(join(root, path), 'utf8');
    const imports = ts
      .preProcessFile(text)
      .importedFiles.map(({ fileName }) =>
        fileName.startsWith('.') ? `./${posix.join(posix.dirname(path), fileName)}` : fileName,
      );
    return { path, text, imports };
  });

describe('the source of the shop', () => {
  it.each([
    ['catalog', 'react', /^react(-dom\/client)?$/],
    ['cart', 'vue', /^vue$/],
    ['checkout', 'angular', /^(@angular\/.+|rxjs)$/],
    ['activity', 'svelte', /^svelte$/],
  ])('has %s import only itself, the contract, the bus and %s', (folder, adapter, framework) => {
    const imports = sources
      .filter(({ path }) => path.startsWith(`${folder}/`))
      .flatMap((source) => source.imports);
    const allowed = new RegExp(`^(\\./(${folder}|common)/.+|nexus-bus(/${adapter})?)$`);

    expect(imports).toContain(`nexus-bus/${adapter}`);
    expect(imports.filter((name) => !allowed.test(name) && !framework.test(name))).toEqual([]);
  });

  it('keeps the common folder free of any panel and any framework', () => {
    const imports = sources
      .filter(({ path }) => path.startsWith('common/'))
      .flatMap((source) => source.imports);
    expect(new Set(imports)).toEqual(
      new Set(['nexus-bus', './common/contract', './common/products']),
    );
  });

  it('reaches the package only through its public entries', () => {
    const imports = sources.flatMap((source) => source.imports);
    const intoPackage = imports.filter((name) => /^(nexus-bus|\.\/\.\.\/)/.test(name));
    expect(intoPackage).toContain('nexus-bus/transports');
    expect(intoPackage.filter((name) => !(name in entries))).toEqual([]);
  });

  it('never unsubscribes', () => {
    const offenders = sources.filter(({ text }) => /\bunsubscribe\b/.test(text));
    expect(offenders.map(({ path }) => path)).toEqual([]);
  });
});
