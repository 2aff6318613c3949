import { defineProject } from 'vitest/config';
import { sourceAliases } from '../entries.ts';

/** The tests that start Chromium. */
export const browserTests = [
  'test/bus/real-{browser,closing,retain,tabs}.test.ts',
  'test/devtools/inspector*.test.ts',
  'test/storage/real-*.test.ts',
  'test/transports/{browser,conformance,frames-*,socket-page-life}.test.ts',
];

/** The tests that are all about a NATS server. */
export const natsTests = ['test/server/nats/*.test.ts', 'test/transports/nats*.test.ts'];

export default defineProject({
  resolve: { alias: sourceAliases },
  test: {
    name: 'core',
    include: ['test/**/*.test.ts'],
    exclude: [...browserTests, ...natsTests],
    execArgv: ['--expose-gc'],
    testTimeout: 60_000,
    hookTimeout: 60_000,
    restoreMocks: true,
    unstubGlobals: true,
  },
});
