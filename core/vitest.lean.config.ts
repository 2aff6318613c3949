import { defineProject } from 'vitest/config';
import core from './vitest.config.ts';

/** The behaviour suite of the bus again, on a lean bus that has every feature. */
export default defineProject({
  ...core,
  test: {
    ...core.test,
    name: 'core-lean',
    include: ['test/bus/**/*.test.ts', 'test/storage/{format,outbox,persist}.test.ts'],
    env: { NEXUS_TEST_BUS: 'lean' },
    // These bundle a bus of their own.
    exclude: ['test/bus/real-*'],
  },
});
