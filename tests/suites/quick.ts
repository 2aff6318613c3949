import { quickProjects } from '../../vitest.workspace.ts';
import { suiteOf } from './suite.ts';

/** `npm test` */
export default suiteOf(quickProjects);
