import { defineProject } from 'vitest/config';
import { sourceAliases } from '../entries.ts';

export default defineProject({
  resolve: { alias: sourceAliases },
  test: {
    name: 'playground',
    include: ['e2e/*.test.ts'],
    globalSetup: ['e2e/global-setup.ts'],
    // One Chromium at a time is enough for two cores.
    fileParallelism: false,
    testTimeout: 180_000,
    hookTimeout: 180_000,
    expect: { poll: { timeout: 30_000, interval: 25 } },
  },
});
