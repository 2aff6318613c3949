export default {
  entry: [
    'core/src/index.ts',
    'core/src/*/index.ts',
    '{react,vue,angular,svelte}/src/index.ts',
    'playground/{main,pricing/worker,stock/server}.ts',
    'conformance/suite/build.mjs',
    '**/*.test-d.{ts,tsx}',
  ],
  // Copied into apps of their own, with their own dependencies.
  ignore: ['packaging/consumers/apps/**'],
  ignoreDependencies: [
    // Programs that scripts/ and packaging/ run.
    '@arethetypeswrong/cli',
    'ng-packagr',
  ],
  vitest: { config: ['**/vitest.*config.ts'] },
  rules: { cycles: 'error' },
};
