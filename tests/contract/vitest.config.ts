import { defineProject } from 'vitest/config';
import { sourceAliases } from '../../entries.ts';

export default defineProject({
  resolve: { alias: sourceAliases },
  test: {
    name: 'contract',
    include: ['*.test.ts'],
    testTimeout: 90_000,
    hookTimeout: 120_000,
    expect: { poll: { timeout: 20_000, interval: 10 } },
  },
});
