import { componentProject } from '../tests/conformance/project.ts';

export default componentProject({ test: { name: 'angular', include: ['test/*.test.{ts,tsx}'] } });
