import type { Rules } from '../../base/check';
import type { Kernel } from '../../kernel/kernel';
import { takeDue, type Scheduler } from '../../kernel/scheduler';
import type { LanesOptions } from '../../types/options';
import { isPriority } from '../../types/priority';
import { configure } from '../configure';
import { stateOf } from '../state-of';
import { addBackgroundLane } from './background-lane';
import { addHighLane } from './high-lane';

const RULES: Rules = { defaultPriority: isPriority };

/** Adds the high and background lanes, and a listener's own `priority`. */
export function addLanes(kernel: Kernel, options: LanesOptions): void {
  configure(kernel, options, RULES);
  kernel.defaultPriority = kernel.given.defaultPriority ?? kernel.defaultPriority;
  kernel.scheduler.choose = stateOf(kernel, createLanes);
  kernel.subscribeRules.priority = isPriority;
}

/** Higher lanes go first, but for a high lane that rests and a background task that is overdue. */
function createLanes(kernel: Kernel): Scheduler['choose'] {
  const high = addHighLane(kernel);
  const background = addBackgroundLane(kernel);
  const normal = kernel.scheduler.lanes.normal!;

  return (turnLane) => {
    if (turnLane === high.lane) return high.take();
    const urgent = high.take() ?? background.takeOverdue();
    if (urgent) return urgent;
    const mustWait = turnLane === background.lane && normal.tasks.size > 0;
    return mustWait ? undefined : takeDue(turnLane);
  };
}
