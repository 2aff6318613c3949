/** The test projects. Vitest does not read this file by itself: vitest.config.ts imports it. */
export default ['*/vitest.*config.ts', 'tests/*/vitest.*config.ts'];
