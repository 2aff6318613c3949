import { defineConfig } from 'vite';
import shop from '../vite.config.ts';

/** The shop's own set-up, but with an empty cache, and deaf to edits made while the tests run. */
export default defineConfig({
  ...shop,
  cacheDir: process.env.SHOP_CACHE,
  server: { ...shop.server, watch: null },
  build: { outDir: `${process.env.SHOP_CACHE}/page`, minify: false, reportCompressedSize: false },
});
