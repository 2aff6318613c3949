import { defineProject } from 'vitest/config';

export default defineProject({
  test: {
    name: 'packaging',
    include: ['test/**/*.test.ts'],
    globalSetup: ['./support/pack.ts'],
    testTimeout: 180_000,
    hookTimeout: 300_000,
  },
});
