import { expect, test } from 'vitest';
import { bundle } from '../../../tests/support/bundle';

test.each(['react', 'vue', 'svelte', 'angular'])(
  'the %s adapter reads the call stack for labels in development only',
  async (adapter) => {
    const readsStack = async (mode: string) => {
      const code = await bundle(`export * from 'nexus-bus/${adapter}';`, {
        minify: true,
        external: ['react', 'vue', 'svelte', '@angular/*', 'rxjs'],
        define: { 'process.env.NODE_ENV': JSON.stringify(mode) },
      });
      return code.includes('stackTraceLimit');
    };
    expect(await readsStack('development')).toBe(true);
    expect(await readsStack('production')).toBe(false);
  },
);
