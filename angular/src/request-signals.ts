import { computed, type NgZone, type PendingTasks, type Signal } from '@angular/core';
import { createAction, createQuery } from 'nexus-bus';
import type {
  ActionControls,
  QueryControls,
  QueryTarget,
  RequestState,
  RequestTarget,
} from 'nexus-bus';
import { externalSignal, outsideAngular } from './change-detection';
import { runWhileAlive, type Owner } from './owner';

/** A signal for each field of a request's state. */
export type RequestStateSignals<Result> = {
  readonly [Field in keyof RequestState<Result>]: Signal<RequestState<Result>[Field]>;
};

/** The state of a query, as signals, with `execute` and `abort`. */
export interface QueryRef<Result> extends RequestStateSignals<Result>, QueryControls<Result> {}

/** The state of an action, as signals, with `execute` and `abort`. */
export interface ActionRef<Params, Result>
  extends RequestStateSignals<Result>, ActionControls<Params, Result> {}

function toRef<Result, Args extends unknown[]>(
  state: Signal<RequestState<Result>>,
  { execute, abort }: { execute(...args: Args): Promise<Result>; abort(): void },
  zone: NgZone,
): RequestStateSignals<Result> & { execute(...args: Args): Promise<Result>; abort(): void } {
  return {
    data: computed(() => state().data),
    error: computed(() => state().error),
    status: computed(() => state().status),
    loading: computed(() => state().loading),
    execute: (...args) => outsideAngular(zone, () => execute(...args)),
    abort,
  };
}

export function querySignals<Result>(
  getTarget: () => QueryTarget,
  owner: Owner,
  zone: NgZone,
  tasks: PendingTasks,
): QueryRef<Result> {
  const target = computed(getTarget);
  const query = createQuery<Result>(target);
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
  return toRef(state, query, zone);
}

export function actionSignals<Result>(
  getTarget: () => RequestTarget,
  zone: NgZone,
): ActionRef<unknown, Result> {
  const action = createAction<unknown, Result>(getTarget);
  const { value: state, notify } = externalSignal(action.getState);
  action.subscribe(notify);
  return toRef(state, action, zone);
}
