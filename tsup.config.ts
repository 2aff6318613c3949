import { defineConfig } from 'tsup';
import { entries } from './entries.ts';

export default defineConfig({
  // The Angular entry needs Angular's compiler: scripts/build.js gives it to ng-packagr.
  entry: Object.fromEntries(
    Object.entries(entries)
      .filter(([name]) => name !== 'nexus-bus/angular')
      .map(([name, file]) => [name.slice('nexus-bus/'.length) || 'index', file]),
  ),
  // For ES modules, tsup moves what several entries use into chunks, so an app bundles it once.
  format: ['esm', 'cjs'],
  target: 'es2022',
  // Without this, each entry would get a copy of the bus.
  external: ['nexus-bus'],
  dts: true,
});
