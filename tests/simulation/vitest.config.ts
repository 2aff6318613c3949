import { defineProject } from 'vitest/config';
import { sourceAliases } from '../../entries.ts';

export default defineProject({
  resolve: { alias: sourceAliases },
  test: { name: 'simulation', include: ['*.test.ts'], testTimeout: 120_000 },
});
