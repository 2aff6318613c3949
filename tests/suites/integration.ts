import { projects, quickProjects } from '../../vitest.workspace.ts';
import { suiteOf } from './suite.ts';

/** `npm run test:integration`: every project that `npm test` leaves out. */
export default suiteOf([...projects, ...quickProjects.map((project) => `!${project}`)]);
