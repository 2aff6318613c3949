import { suiteOf } from './tests/suites/suite.ts';
import { projects } from './vitest.workspace.ts';

/** All projects, for an editor or `npx vitest`. The npm scripts run the parts in tests/suites. */
export default suiteOf(projects);
