import type { Server } from 'node:http';
import { fileURLToPath } from 'node:url';
import angular from '@analogjs/vite-plugin-angular';
import { svelte } from '@sveltejs/vite-plugin-svelte';
import react from '@vitejs/plugin-react';
import vue from '@vitejs/plugin-vue';
import { defineConfig } from 'vite';
import { sourceAliases } from '../entries.ts';

const here = (path: string): string => fileURLToPath(new URL(path, import.meta.url));

export default defineConfig({
  root: here('.'),
  cacheDir: here('../node_modules/.vite/playground'),
  resolve: { alias: sourceAliases },
  server: { host: '127.0.0.1' },
  clearScreen: false,
  // Unless this is set, the Angular plugin switches off Vite's own handling of TypeScript.
  oxc: {},
  plugins: [
    react({ include: /\.tsx$/ }),
    vue(),
    svelte({ configFile: false }),
    angular({
      tsconfig: here('tsconfig.angular.json'),
      jit: false,
      transformFilter: (_code, id) => /\/(playground\/checkout|angular\/src)\/[^/]+$/.test(id),
    }),
    {
      name: 'shop-server',
      // On the page's own port, and through Vite, since Node alone can't import TypeScript.
      async configureServer(vite) {
        const shop = (await vite.ssrLoadModule(
          '/server/shop.ts',
        )) as typeof import('./server/shop.ts');
        shop.serveShop(vite.httpServer as Server);
      },
    },
  ],
});
