import { defineProject } from 'vitest/config';

export default defineProject({
  test: {
    name: 'adapter-types',
    typecheck: {
      enabled: true,
      only: true,
      include: ['types/*.test-d.ts'],
      tsconfig: './types/tsconfig.json',
    },
  },
});
