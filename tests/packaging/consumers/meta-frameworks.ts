export interface MetaFramework {
  name: string;
  /** The folder in apps/ that is laid over apps/server-rendered. */
  folder: string;
  /** The files that the app takes from docs/recipes/server-rendering.md. */
  fromRecipe: string[];
  /** Exact versions, so that a run can be repeated. */
  dependencies: Record<string, string>;
  build: string;
  /** The arguments with which Node starts the built app. */
  start: string[];
  /** A change to the server's HTML, and what the production build says when it hydrates that. */
  mismatch: { from: string | RegExp; to: string; warning: RegExp };
}

/**
 * These frameworks bring hundreds of packages by version ranges. npm takes none that was published
 * after this day, so a new release can't break a run. Move it when you raise a version below.
 */
export const publishedBefore = '2026-12-29';

const otherText = { from: '<output>count', to: '<output>total' };

export const metaFrameworks: MetaFramework[] = [
  {
    name: 'Next.js',
    folder: 'next',
    fromRecipe: ['app/providers.tsx', 'app/layout.tsx'],
    dependencies: {
      next: '16.5.3',
      react: '19.3.1',
      'react-dom': '19.3.1',
      typescript: '5.9.3',
      '@types/node': '20.19.43',
      '@types/react': '19.3.4',
    },
    build: 'next build',
    start: ['node_modules/next/dist/bin/next', 'start', '--hostname', '127.0.0.1'],
    mismatch: { ...otherText, warning: /React error #418/ },
  },
  {
    name: 'Nuxt',
    folder: 'nuxt',
    fromRecipe: ['app/plugins/nexus.js'],
    // Later versions of Nuxt need Node 22.
    dependencies: { nuxt: '4.4.5', vue: '3.5.48' },
    build: 'nuxt build',
    start: ['.output/server/index.mjs'],
    mismatch: { ...otherText, warning: /Hydration .*mismatch/ },
  },
  {
    name: 'SvelteKit',
    folder: 'sveltekit',
    fromRecipe: ['src/routes/+layout.svelte'],
    dependencies: {
      '@sveltejs/adapter-node': '5.5.8',
      '@sveltejs/kit': '2.70.4',
      '@sveltejs/vite-plugin-svelte': '7.4.0',
      svelte: '5.63.0',
      vite: '8.4.5',
    },
    build: 'vite build',
    start: ['build/index.js'],
    // Svelte corrects a text with no warning, in development too.
    mismatch: { from: /<main>.*<\/main>/s, to: '<main></main>', warning: /Failed to hydrate/ },
  },
];
