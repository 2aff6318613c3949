import { computed, type NgZone, type PendingTasks, type Signal } from '@angular/core';
import { createAction, createQuery } from 'nexus-bus';
import type {
  ActionControls,
  QueryControls,
  QueryTarget,
  RequestState,
  RequestTarget,
} from 'nexus-bus';
import { externalSignal, outside } from './change-detection';
import type { Follow } from './owner';

/** A signal for each field of a request's state. */
export type RequestStateSignals<Result> = {
  readonly [Field in keyof RequestState<Result>]: Signal<RequestState<Result>[Field]>;
};

/** How a read stands, as signals, with `execute` and `abort`. */
export interface QueryRef<Result> extends RequestStateSignals<Result>, QueryControls<Result> {}

/** How a write stands, as signals, with `execute` and `abort`. */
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
    execute: (...args) => outside(zone, () => execute(...args)),
    abort,
  };
}

export function querySignals<Result>(
  getTarget: () => QueryTarget,
  follow: Follow,
  zone: NgZone,
  tasks: PendingTasks,
): QueryRef<Result> {
  const target = computed(getTarget);
  const query = createQuery<Result>(target);
  let ended = false;
  let finishTask: (() => void) | undefined;
  // A new payload shows as loading at once, though the effect that sends it is yet to run.
  const [state, notify] = externalSignal(() =>
    ended ? query.getState() : query.preview(target()),
  );

  query.subscribe(({ loading }) => {
    notify();
    finishTask?.();
    finishTask = loading ? tasks.add() : undefined;
  });
  follow(
    target,
    () => outside(zone, query.update),
    () => {
      ended = true;
      query.stop();
    },
  );
  return toRef(state, query, zone);
}

export function actionSignals<Result>(
  getTarget: () => RequestTarget,
  zone: NgZone,
): ActionRef<unknown, Result> {
  const action = createAction<unknown, Result>(getTarget);
  const [state, notify] = externalSignal(action.getState);
  action.subscribe(notify);
  return toRef(state, action, zone);
}
