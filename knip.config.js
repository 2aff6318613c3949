export default {
  entry: [
    'core/src/index.ts',
    'core/src/*/index.ts',
    'core/src/server/nats/index.ts',
    '{react,vue,angular,svelte}/src/index.ts',
    'playground/{main,pricing/worker,server/shop}.ts',
    'playground/e2e/{global-setup,vite.config}.ts',
    'bench/server/*-process.js',
    'tests/conformance/suite/{build.mjs,counting-worker.ts}',
    'tests/contract/inside/browser.ts',
    'tests/released/support/install.ts',
    'tests/conformance/drivers/*/server.{ts,tsx}',
    'tests/suites/*.ts',
    '**/*.test-d.{ts,tsx}',
  ],
  // Copied into apps of their own, with their own dependencies.
  ignore: ['tests/packaging/consumers/apps/**', 'tests/released/page/**'],
  ignoreDependencies: [
    // A test runs it as a program.
    '@arethetypeswrong/cli',
    // Holds back Testing Library's dependency, whose later versions need Node 22.
    '@vue/test-utils',
    // A test bundles these in place of `react` and `react-dom`.
    /^react(-dom)?-(18|canary|experimental)$/,
  ],
  // Knip looks for a project's `globalSetup` from the top folder, vitest from the project's own.
  ignoreUnresolved: ['./support/pack.ts', './support/install.ts', 'e2e/global-setup.ts'],
  vitest: { config: ['**/vitest.*config.ts'] },
  rules: { cycles: 'error' },
};
