import { svelte } from '@sveltejs/vite-plugin-svelte';
import { svelteTesting } from '@testing-library/svelte/vite';
import { componentProject } from './project.ts';

export default componentProject({
  plugins: [svelte({ configFile: false }), svelteTesting()],
  test: { name: 'conformance', include: ['*.test.ts'], exclude: ['server.test.ts'] },
});
