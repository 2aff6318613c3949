export { createBus, type BusOptions } from './create-bus';
export {
  chaos,
  crossTab,
  detailed,
  lanes,
  middleware,
  patterns,
  peers,
  pipes,
  replay,
  replies,
  requestAll,
  requests,
  retain,
  retries,
  schemas,
  streams,
  teleport,
  tracing,
  waiting,
} from './features';
export type { Bus, Feature, FeatureName, LeanBus } from './main-types';
