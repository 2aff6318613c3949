import { addChaos } from '../features/chaos';
import { addCrossTab } from '../features/contexts/cross-tab';
import { addSchemas } from '../features/contexts/schemas';
import { addTeleport } from '../features/contexts/teleport';
import { addDetailed } from '../features/detailed';
import { addLanes } from '../features/lanes/lanes';
import { addPatterns } from '../features/patterns';
import { addReplay } from '../features/replay/replay';
import { addReplies } from '../features/requests/replies';
import { addRequests } from '../features/requests/requests';
import { addRetain } from '../features/retain/retain';
import { addRetries } from '../features/retries';
import { addStreams } from '../features/streams/streams';
import { addSurveys } from '../features/surveys/request-all';
import { addDebugging } from '../features/tracing/debug';
import type { Kernel } from '../kernel/kernel';
import type { NexusOptions } from '../types/options';

/** Each feature checks its own options. Those that are only methods need nothing added. */
export function addAllFeatures(kernel: Kernel, options: NexusOptions): void {
  addPatterns(kernel, options);
  addLanes(kernel, options);
  addRequests(kernel, options);
  addReplies(kernel);
  addStreams(kernel);
  addSurveys(kernel);
  addReplay(kernel, options);
  addRetain(kernel, options);
  addRetries(kernel);
  addDetailed(kernel);
  addDebugging(kernel, options);
  addChaos(kernel, options);
  addSchemas(kernel, options);
  addTeleport(kernel, options);
  // Last, so that no bad option can leave its channel open.
  addCrossTab(kernel, options);
}
