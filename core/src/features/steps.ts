import type { Cancel } from '../base/timers';
import type { Kernel } from '../kernel/kernel';
import { passThrough, type Seam, type SeamSubjects } from '../kernel/seams';
import { stateOf } from './state-of';

/**
 * A feature's part in a seam. It hands its subject to `next`, and what it does after that follows all
 * later steps and the kernel. So a step that is alone is the whole seam, and allocates nothing.
 */
type Step<Subject> = Seam<Subject>;

/**
 * The order of the steps in any seam, outermost first. It is fixed here, so that the order in which
 * features are added makes no difference.
 */
export const enum Stage {
  Probing,
  Versions,
  Chaos,
  Schemas,
  Tabs,
  Middleware,
  Relaying,
  Retain,
  Watching,
  Detailed,
  Retries,
  Requests,
  Replay,
  Addressing,
  Tracing,
  Telling,
}

type SeamName = keyof SeamSubjects;

/** For each seam, its steps by stage. */
function createSteps(): Record<SeamName, (Step<never> | undefined)[]> {
  return { admit: [], publish: [], subscribe: [], destroy: [] };
}

function compose<Subject>(steps: Step<Subject>[]): Seam<Subject> {
  if (!steps.length) return passThrough;
  return steps.reduceRight(
    (rest, step) => (subject, last) => step(subject, () => rest(subject, last)),
  );
}

/** Puts a step into a seam, in place of any at that stage. The result takes it out again. */
export function addStep<Name extends SeamName>(
  kernel: Kernel,
  seam: Name,
  stage: Stage,
  step: Step<SeamSubjects[Name]> | undefined,
): Cancel {
  const { seams } = kernel;
  const steps = stateOf(kernel, createSteps)[seam] as (typeof step)[];
  const place = (occupant?: typeof step): void => {
    steps[stage] = occupant;
    Object.assign(seams, { [seam]: compose(steps.filter((each) => each !== undefined)) });
    kernel.bare = !kernel.ended && seams.admit === passThrough && seams.publish === passThrough;
  };
  place(step);
  return () => place(undefined);
}
