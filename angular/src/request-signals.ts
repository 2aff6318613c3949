import {
  computed,
  signal,
  untracked,
  type NgZone,
  type PendingTasks,
  type Signal,
} from '@angular/core';
import { createAction, createQuery } from 'nexus-bus';
import type {
  ActionControls,
  QueryControls,
  QueryTarget,
  RequestState,
  RequestTarget,
} from 'nexus-bus';
import { outside } from './change-detection';
import type { Owner } from './owner';

/** A signal for each field of a request's state. */
export type RequestStateSignals<Result> = {
  readonly [Field in keyof RequestState<Result>]: Signal<RequestState<Result>[Field]>;
};

/** How a read stands, as signals, with `execute` and `abort`. */
export interface QueryRef<Result> extends RequestStateSignals<Result>, QueryControls<Result> {}

/** How a write stands, as signals, with `execute` and `abort`. */
export interface ActionRef<Params, Result>
  extends RequestStateSignals<Result>, ActionControls<Params, Result> {}

function toSignals<Result>(state: Signal<RequestState<Result>>): RequestStateSignals<Result> {
  return {
    data: computed(() => state().data),
    error: computed(() => state().error),
    status: computed(() => state().status),
    loading: computed(() => state().loading),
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
  const changes = signal(0);
  const noteChange = (): void => untracked(() => changes.update((count) => count + 1));
  let finishTask: (() => void) | undefined;
  let destroyed = false;

  query.subscribe(({ loading }) => {
    noteChange();
    finishTask?.();
    finishTask = loading ? tasks.add() : undefined;
  });
  owner.follow(target, () => outside(zone, query.update));
  owner.onDestroy(() => {
    destroyed = true;
    query.stop();
  });

  const state = computed(() => {
    changes();
    // A new payload shows as loading at once, though the effect that sends it is yet to run.
    return destroyed ? query.getState() : query.preview(target());
  });
  return { ...toSignals(state), execute: () => outside(zone, query.execute), abort: query.abort };
}

export function actionSignals<Result>(
  getTarget: () => RequestTarget,
  zone: NgZone,
): ActionRef<unknown, Result> {
  const action = createAction<unknown, Result>(getTarget);
  const state = signal(action.getState());
  action.subscribe((next) => untracked(() => state.set(next)));
  return {
    ...toSignals(state),
    execute: (payload) => outside(zone, () => action.execute(payload)),
    abort: action.abort,
  };
}
