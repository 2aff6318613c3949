import { defineProject } from 'vitest/config';
import { sourceAliases } from '../entries.ts';

export default defineProject({
  resolve: { alias: sourceAliases },
  test: {
    name: 'core',
    include: ['test/**/*.test.ts'],
    execArgv: ['--expose-gc'],
    testTimeout: 60_000,
    hookTimeout: 60_000,
    restoreMocks: true,
    unstubGlobals: true,
  },
});
