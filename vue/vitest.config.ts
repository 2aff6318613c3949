import vue from '@vitejs/plugin-vue';
import { componentProject } from '../tests/conformance/project.ts';

export default componentProject({
  plugins: [vue()],
  test: { name: 'vue', include: ['test/*.test.{ts,tsx}'] },
});
