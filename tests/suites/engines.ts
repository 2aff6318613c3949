import { mergeConfig } from 'vitest/config';
import { sourceAliases } from '../../entries.ts';
import { suiteOf } from './suite.ts';

const inEngine = (engine: string) => ({
  resolve: { alias: sourceAliases },
  test: {
    name: engine.toLowerCase(),
    env: { NEXUS_TEST_ENGINE: engine },
    include: [
      'core/test/bus/real-{browser,closing,retain,tabs}.test.ts',
      'core/test/storage/real-*.test.ts',
      'tests/contract/contract.test.ts',
      'playground/e2e/walk.test.ts',
    ],
    testTimeout: 180_000,
    hookTimeout: 180_000,
    expect: { poll: { timeout: 30_000, interval: 10 } },
  },
});

/**
 * `npm run test:engines`: the tests that are written on tests/support/engines, in Firefox and
 * WebKit. Their own projects run them in Chromium.
 */
export default mergeConfig(suiteOf([]), {
  test: {
    projects: [inEngine('Firefox'), inEngine('WebKit')],
    globalSetup: ['playground/e2e/global-setup.ts'],
  },
});
