import { fileURLToPath } from 'node:url';

/** Each entry point of the package, and the source file behind it. */
export const entries: Record<string, string> = {
  'nexus-bus': 'core/src/index.ts',
  'nexus-bus/lean': 'core/src/lean/index.ts',
  'nexus-bus/transports': 'core/src/transports/index.ts',
  'nexus-bus/server': 'core/src/server/index.ts',
  'nexus-bus/server/nats': 'core/src/server/nats/index.ts',
  'nexus-bus/nats': 'core/src/nats/index.ts',
  'nexus-bus/storage': 'core/src/storage/index.ts',
  'nexus-bus/topics': 'core/src/topics/index.ts',
  'nexus-bus/devtools': 'core/src/devtools/index.ts',
  'nexus-bus/react': 'react/src/index.ts',
  'nexus-bus/vue': 'vue/src/index.ts',
  'nexus-bus/angular': 'angular/src/index.ts',
  'nexus-bus/svelte': 'svelte/src/index.ts',
};

/** Vite aliases that let tests and the playground import the entries without a build. */
export const sourceAliases = Object.entries(entries).map(([name, file]) => ({
  find: new RegExp(`^${name}$`),
  replacement: fileURLToPath(new URL(file, import.meta.url)),
}));
