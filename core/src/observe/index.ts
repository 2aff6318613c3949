export { requireFeature } from '../base/require-feature';
export { toSubscription } from '../base/subscription';
export { componentLabel } from './component-label';
export { createAction, type Action, type ActionControls } from './create-action';
export { createBinding, type Binding, type BindingTarget } from './create-binding';
export { createQuery } from './create-query';
export type { Query, QueryOptions, QueryTarget } from './create-query';
export { createStreamQuery } from './create-stream-query';
export type {
  StreamQueryOptions,
  StreamQueryTarget,
  StreamState,
  StreamStatus,
} from './create-stream-query';
export { predictNext, type Prediction } from './predict-next';
export type { QueryControls, QueryMachine } from './query-machine';
export { isNexus } from './provided-bus';
export type {
  RegisteredContext,
  RegisteredEvents,
  RegisteredFeatures,
  RegisteredRequests,
} from './provided-bus';
export type {
  ActionOptions,
  QueryState,
  RequestState,
  RequestStateSource,
  RequestStatus,
  RequestTarget,
} from './request-state';
export { wrapSteps } from './wrap-steps';
export { toPlain } from '../base/to-plain';
