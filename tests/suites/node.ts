import { suiteOf } from './suite.ts';

/** `npm run test:node`: the projects in which the library runs in Node, to try on another version. */
export default suiteOf([
  'core/vitest.{config,lean.config,nats.config}.ts',
  'tests/conformance/vitest.server.config.ts',
  'tests/{contract,simulation}/vitest.config.ts',
]);
