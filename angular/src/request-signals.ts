import { computed, type NgZone, type PendingTasks, type Signal } from '@angular/core';
import { createAction } from 'nexus-bus';
import type {
  ActionControls,
  QueryMachine,
  QueryControls,
  QueryState,
  RequestState,
  RequestTarget,
  StreamState,
} from 'nexus-bus';
import { externalSignal, outsideAngular } from './change-detection';
import { runWhileAlive, type Owner } from './owner';

type StateSignals<State> = { readonly [Field in keyof State]: Signal<State[Field]> };

/** A signal for each field of a request's state. */
export type RequestStateSignals<Result> = StateSignals<RequestState<Result>>;

/** The state of a query, as signals, with `execute` and `abort`. */
export interface QueryRef<Result> extends RequestStateSignals<Result>, QueryControls<Result> {
  /** Every query has it. It is optional so that a `QueryRef` that a program builds need not. */
  readonly stale?: Signal<boolean>;
}

/** The state of a stream, as signals, with `execute` and `abort`. */
export interface StreamRef<Data> extends StateSignals<StreamState<Data>>, QueryControls<Data> {}

/** The state of an action, as signals, with `execute` and `abort`. */
export interface ActionRef<Params, Result>
  extends RequestStateSignals<Result>, ActionControls<Params, Result> {}

const REQUEST_FIELDS = ['data', 'error', 'status', 'loading'] as const;

/** The fields that the states of a request's query and of a stream's have alike. */
export type QueryFields = Record<keyof QueryState<unknown>, unknown>;

export type QuerySignals<State extends QueryFields, Result> = StateSignals<
  Pick<State, keyof QueryFields>
> &
  QueryControls<Result>;

function toSignals<State, Field extends keyof State>(
  state: Signal<State>,
  fields: readonly Field[],
): StateSignals<Pick<State, Field>> {
  const signals = fields.map((field) => [field, computed(() => state()[field])]);
  return Object.fromEntries(signals) as StateSignals<Pick<State, Field>>;
}

/** Ties the query of a request or a stream to its owner, and gives its state as signals. */
export function querySignals<Target, State extends QueryFields, Result>(
  create: (getTarget: () => Target) => QueryMachine<Target, State, Result>,
  getTarget: () => NoInfer<Target>,
  owner: Owner,
  zone: NgZone,
  tasks: PendingTasks,
): QuerySignals<State, Result> {
  const target = computed(getTarget);
  const query = create(target);
  let hasEnded = false;
  let finishTask: (() => void) | undefined;
  // A new payload is `'loading'` at once, before the effect that sends it has run.
  const { value: state, notify } = externalSignal(() =>
    hasEnded ? query.getState() : query.preview(target()),
  );

  query.subscribe(({ loading }) => {
    notify();
    finishTask?.();
    finishTask = loading ? tasks.add() : undefined;
  });

  function update(): void {
    outsideAngular(zone, query.update);
  }
  function onEnd(): void {
    hasEnded = true;
    query.stop();
    // With no request in flight, `stop` changes no state, but a previewed `'loading'` has to go.
    notify();
  }
  runWhileAlive(owner, target, update, onEnd);
  return {
    ...toSignals(state, [...REQUEST_FIELDS, 'stale']),
    execute: () => outsideAngular(zone, query.execute),
    abort: query.abort,
  };
}

export function actionSignals<Result>(
  getTarget: () => RequestTarget,
  zone: NgZone,
): ActionRef<unknown, Result> {
  const action = createAction<unknown, Result>(getTarget);
  const { value: state, notify } = externalSignal(action.getState);
  action.subscribe(notify);
  return {
    ...toSignals(state, REQUEST_FIELDS),
    execute: (...args) => outsideAngular(zone, () => action.execute(...args)),
    abort: action.abort,
  };
}
