import { defineProject } from 'vitest/config';

/** A project of its own, since a program has only one `Register`. */
export default defineProject({
  test: {
    name: 'adapter-lean-types',
    typecheck: {
      enabled: true,
      only: true,
      include: ['types-lean/*.test-d.ts'],
      tsconfig: './types-lean/tsconfig.json',
    },
  },
});
