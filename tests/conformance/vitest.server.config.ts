import { svelte } from '@sveltejs/vite-plugin-svelte';
import { componentProject } from './project.ts';

export default componentProject({
  plugins: [svelte({ configFile: false })],
  test: { name: 'conformance-server', include: ['server.test.ts'], environment: 'node' },
});
