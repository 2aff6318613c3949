// Vitest does not read this file by itself: vitest.config.ts and tests/suites import it.

export const projects = ['*/vitest.*config.ts', 'tests/*/vitest.*config.ts'];

/** The projects that need no browser and no build, and that don't take long. */
export const quickProjects = [
  'core/vitest.{config,lean.config,types.config}.ts',
  '{react,vue,angular,svelte}/vitest.config.ts',
  'tests/conformance/vitest.{types,lean-types}.config.ts',
  'tests/simulation/vitest.config.ts',
];
