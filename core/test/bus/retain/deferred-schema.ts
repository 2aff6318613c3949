import type { StandardSchema } from 'nexus-bus';

/** An async schema that takes every payload when `release` is called, which tells how many waited. */
export function deferredSchema() {
  const waiting: (() => void)[] = [];
  const schema: StandardSchema = {
    '~standard': {
      version: 1,
      vendor: 'test',
      validate: (value) => new Promise((resolve) => waiting.push(() => resolve({ value }))),
    },
  };
  return { schema, release: () => waiting.splice(0).map((pass) => pass()).length };
}
