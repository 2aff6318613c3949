import { defineProject } from 'vitest/config';
import { sourceAliases } from '../../entries.ts';

export default defineProject({
  resolve: { alias: sourceAliases },
  test: {
    name: 'docs',
    include: ['*.test.ts'],
    testTimeout: 120_000,
    hookTimeout: 60_000,
    expect: { poll: { timeout: 30_000, interval: 10 } },
    unstubEnvs: true,
    unstubGlobals: true,
  },
});
