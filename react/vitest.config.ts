import { componentProject } from '../tests/conformance/project.ts';

export default componentProject({ test: { name: 'react', include: ['test/*.test.{ts,tsx}'] } });
