import { fileURLToPath } from 'node:url';
import { defineProject, mergeConfig, type UserWorkspaceConfig } from 'vitest/config';
import { sourceAliases } from '../../entries.ts';

// Svelte needs the `browser` condition, under which `ws` is a stub. The tests of rooms run a server.
const wsForNode = {
  find: /^ws$/,
  replacement: fileURLToPath(new URL('../../node_modules/ws/wrapper.mjs', import.meta.url)),
};

/** A test project that renders components. */
export function componentProject(config: UserWorkspaceConfig) {
  const common = defineProject({
    resolve: { alias: [...sourceAliases, wsForNode] },
    // Angular's components are compiled at run time, from their decorators.
    oxc: { decorator: { legacy: true } },
    test: {
      environment: 'jsdom',
      setupFiles: [fileURLToPath(new URL('quiet.ts', import.meta.url))],
      execArgv: ['--expose-gc'],
      testTimeout: 120_000,
      expect: { poll: { timeout: 20_000, interval: 5 } },
      restoreMocks: true,
    },
  });
  return mergeConfig(common, config);
}
