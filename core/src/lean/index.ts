export type { FeatureName } from '../types/features';
export type { Feature, LeanBus } from '../types/lean-bus';
export { createBus, type BusOptions } from './create-bus';
export {
  chaos,
  crossTab,
  lanes,
  patterns,
  peers,
  pipes,
  replay,
  replies,
  requests,
  retries,
  schemas,
  teleport,
  tracing,
  waiting,
} from './features';
