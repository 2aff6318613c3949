import { defineConfig } from 'vitest/config';

// These tests install whole toolchains, so `npm test` leaves them to `npm run test:consumers`.
export default defineConfig({
  test: {
    name: 'consumers',
    root: import.meta.dirname,
    include: ['*.test.ts'],
    globalSetup: ['../support/pack.ts'],
    // By default vitest leaves a core free, so on two it would run one file at a time.
    maxWorkers: '100%',
    testTimeout: 600_000,
    hookTimeout: 600_000,
    expect: { poll: { timeout: 30_000 } },
  },
});
