import { defineProject } from 'vitest/config';
import core, { natsTests } from './vitest.config.ts';

export default defineProject({
  ...core,
  test: { ...core.test, name: 'core-nats', include: natsTests, exclude: [] },
});
