import { defineProject } from 'vitest/config';

export default defineProject({
  test: {
    name: 'core-types',
    typecheck: {
      enabled: true,
      only: true,
      include: ['test/**/*.test-d.ts'],
      tsconfig: './tsconfig.type-tests.json',
    },
  },
});
