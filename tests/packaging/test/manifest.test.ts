import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { publint } from 'publint';
import { describe, expect, inject, it } from 'vitest';
import { entries } from '../../../entries.ts';
import manifest from '../../../package.json';
import { root } from '../support/checkout.ts';
import { run } from '../support/run.ts';

describe('the tarball', () => {
  it('gets no error, warning or suggestion from publint', async () => {
    const tarball = new Uint8Array(readFileSync(inject('tarball'))).buffer;
    const { messages } = await publint({ pack: { tarball }, level: 'suggestion' });
    expect(messages).toEqual([]);
  });

  it('has the right types under every module resolution, says attw', async () => {
    const attw = join(root, 'node_modules/.bin/attw');
    const report = await run(root, attw, inject('tarball'), '--no-definitely-typed');
    expect(report).toContain('No problems found');
  });

  it('holds the build, the manifest, the README and the licence, and nothing else', async () => {
    const files = (await run(root, 'tar', '-tzf', inject('tarball'))).trim().split('\n');
    const others = files.filter((file) => !/^package\/dist\/.*\.[cm]?[jt]s$/.test(file));
    expect(others.sort()).toEqual(['package/LICENSE', 'package/README.md', 'package/package.json']);
  });
});

describe('the manifest', () => {
  it('exports every entry', () => {
    const subpaths = Object.keys(entries).map((name) => name.replace('nexus-bus', '.'));
    expect(Object.keys(manifest.exports)).toEqual([...subpaths, './package.json']);
  });

  it.each(Object.entries(manifest.peerDependencies))(
    'has %s as an optional peer with no upper end',
    (name, range) => {
      expect(range).toMatch(/^>=[\d.]+$/);
      expect(manifest.peerDependenciesMeta).toHaveProperty([name, 'optional'], true);
    },
  );

  it('has a lockfile that is tied to no registry', () => {
    expect(readFileSync(join(root, 'package-lock.json'), 'utf8')).not.toContain('"resolved":');
  });
});
