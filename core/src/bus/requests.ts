import { guard } from '../base/guard';
import { CallContext, giveUp, openCall, settle } from './calls';
import { disturb } from './chaos';
import { admitAll, dispatch } from './dispatch';
import { invoke } from './invoke';
import { leaveOpen } from './open-requests';
import type { RequestOptions } from './options';
import type { Priority } from './priority';
import { ticketOf } from './reply';
import { report } from './report';
import { routeOf } from './routes';
import { Kind, type Call, type Kernel, type Subscriber } from './state';

// The way of a request: chaos, lane, responders. If they leave it unanswered it is open: offered
// to other contexts, and to whoever registers before its deadline.

/** Throws for a bad name or option. `start` sends the request on its way. */
export function request(
  kernel: Kernel,
  name: string,
  payload: unknown,
  options: number | RequestOptions = {},
  start = (call: Call): void => disturb(kernel, call, send),
  origin?: Partial<Call>,
): Promise<unknown> {
  let settleWith!: Call['settleWith'];
  const promise = new Promise((resolve, reject) => {
    settleWith = (ok, value) => (ok ? resolve : reject)(value);
  });
  const call = openCall(
    kernel,
    name,
    payload,
    typeof options === 'number' ? { timeout: options } : options,
    settleWith,
    origin,
  );
  guard(
    () => start(call),
    (error) => giveUp(kernel, call, error),
  );
  return promise;
}

/** Puts a request on its lane, and on those of responders that have their own. */
export function send(kernel: Kernel, call: Call): void {
  if (call.ended) return;
  try {
    const { laned } = routeOf(kernel, call.event);
    const lanes = admitAll(kernel, call, laned ? responders(kernel, call) : undefined);
    call.busy += lanes.length;
    for (const lane of lanes) dispatch(kernel, lane, () => deliver(kernel, call, lane));
  } catch (pastLimit) {
    giveUp(kernel, call, pastLimit);
  }
}

/** Who is yet to get a request: its name's listeners, and the newest handler. */
function responders(kernel: Kernel, call: Call): Subscriber[] {
  const { subscribers } = routeOf(kernel, call.event);
  const handler =
    !call.taken && !call.ended && subscribers.findLast(({ kind }) => kind === Kind.Handler);
  return subscribers.filter(
    (subscriber) =>
      subscriber === handler ||
      (subscriber.kind === Kind.Listener && !subscriber.wild && !call.asked?.has(subscriber)),
  );
}

/** Asks the responders that run in `lane`, or, if they are `late`, all. */
function deliver(kernel: Kernel, call: Call, lane: Priority, late?: boolean): void {
  const startedAt = kernel.clock;
  let listeners = 0;
  if (call.givenUp || (late && call.ended)) return;
  kernel.note?.('deliver', call, { priority: lane });
  for (const responder of responders(kernel, call)) {
    // One with its own lane is looked up at the request. If it came later, it is a newcomer.
    const own = responder.settings.priority;
    const due = own ? own === lane && responder.id < call.id! : call.priority === lane;
    if ((due || late) && responder.callback && !call.givenUp) {
      listeners++;
      ask(kernel, call, responder);
    }
  }
  kernel.note?.('delivered', call, { priority: lane, listeners });
  // A `once` that subscribes itself again is no newcomer, or it would get this request for ever.
  if (call.asked) {
    for (const responder of responders(kernel, call)) {
      if (responder.oneOff && responder.id > startedAt) call.asked.add(responder);
    }
  }
  call.busy--;
  advance(kernel, call);
}

function ask(kernel: Kernel, call: Call, responder: Subscriber): void {
  const isHandler = responder.kind === Kind.Handler;
  const payload = isHandler && !responder.settings.fallback ? call.payload : ticketOf(kernel, call);
  if (isHandler) call.taken = true;
  else (call.asked ??= new Set()).add(responder);
  call.busy++;

  invoke(
    kernel,
    responder,
    call,
    isHandler ? [payload, new CallContext(call)] : [payload],
    (result, failure) => {
      if (isHandler && (!failure || result !== undefined)) settle(kernel, call, true, result);
      // The caller would rather know why the handler failed than why a bystander did.
      else if (failure && !call.ended)
        (call.failures ??= [])[isHandler ? 'unshift' : 'push'](failure);
      else if (failure && !failure[1] && !call.givenUp) report(kernel, call, failure[0]);
      call.busy--;
      advance(kernel, call);
    },
  );
}

/** Sees what is to become of a request that nobody is working on. */
export function advance(kernel: Kernel, call: Call): void {
  if (call.busy || call.ended) return;
  if (call.failures) return settle(kernel, call, false, call.failures.shift()![0]);
  const newcomers = responders(kernel, call);
  if (!newcomers.length) return leaveOpen(kernel, call);
  // Never at once, in the middle of `on`. A handler settles it; but listeners could go on
  // re-subscribing, and in microtasks that would keep the deadline from ever coming.
  const lane = newcomers.some(({ kind }) => kind === Kind.Handler) ? 'high' : 'normal';
  call.busy++;
  dispatch(kernel, lane, () => deliver(kernel, call, lane, true));
}
