import { defineProject } from 'vitest/config';

export default defineProject({
  test: {
    name: 'released',
    include: ['*.test.ts'],
    globalSetup: ['./support/install.ts'],
    testTimeout: 300_000,
    hookTimeout: 300_000,
    expect: { poll: { timeout: 20_000, interval: 10 } },
  },
});
