import { svelte } from '@sveltejs/vite-plugin-svelte';
import { svelteTesting } from '@testing-library/svelte/vite';
import { componentProject } from '../conformance/project.ts';

export default componentProject({
  plugins: [svelte({ configFile: false }), svelteTesting()],
  test: { name: 'svelte', include: ['test/*.test.ts'] },
});
