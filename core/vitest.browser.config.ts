import { defineProject } from 'vitest/config';
import core, { browserTests } from './vitest.config.ts';

export default defineProject({
  ...core,
  test: { ...core.test, name: 'core-browser', include: browserTests, exclude: [] },
});
