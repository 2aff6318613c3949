import { svelte } from '@sveltejs/vite-plugin-svelte';
import { svelteTesting } from '@testing-library/svelte/vite';
import { componentProject } from '../tests/conformance/project.ts';

// One component has no runes, as in Svelte 4, and the compiler would warn of that.
export default componentProject({
  plugins: [
    svelte({
      configFile: false,
      compilerOptions: { warningFilter: ({ code }) => code !== 'legacy_mode_deprecated' },
    }),
    svelteTesting(),
  ],
  test: { name: 'svelte', include: ['test/*.test.ts'] },
});
