import { checkNumber, checkSignal, checkType } from '../base/check';
import { guard } from '../base/guard';
import { onEnd } from '../base/scope';
import { checkName } from '../patterns/names';
import { CallContext, giveUp, openCall, settle, signalOf } from './calls';
import { disturb } from './chaos';
import { admit, admitLanes, dispatch } from './dispatch';
import { invoke } from './invoke';
import type { RequestOptions } from './options';
import { checkPriority, type Priority } from './priority';
import { respondingTo, ticketOf } from './reply';
import { report } from './report';
import type { Call, Kernel, Subscriber } from './state';

// The way of a request: chaos, lane, responders. If they leave it unanswered it is open: offered
// to other contexts, and to whoever registers before its deadline.

export function checkRequestOptions(options: RequestOptions): void {
  checkType(options, 'options', 'object');
  checkNumber(options.timeout, 'timeout');
  checkPriority(options.priority);
  checkSignal(options.signal);
}

export function request(
  kernel: Kernel,
  name: string,
  payload: unknown,
  given: number | RequestOptions = {},
): Promise<unknown> {
  const options = typeof given === 'number' ? { timeout: given } : given;
  checkName(name);
  checkRequestOptions(options);
  return new Promise((resolve, reject) => {
    const call = openCall(kernel, name, payload, options, resolve, reject);
    try {
      disturb(kernel, call, call, () => send(kernel, call));
    } catch (badChaos) {
      giveUp(kernel, call, badChaos);
    }
  });
}

/** Puts a request on its lane, and on those of responders that have their own. */
export function send(kernel: Kernel, call: Call): void {
  if (call.ended) return;
  const { name, priority } = call;
  let lanes = [priority];
  try {
    if (kernel.lanedCount) lanes = admitLanes(kernel, priority, name, responders(kernel, call));
    else admit(kernel, priority, name);
  } catch (pastLimit) {
    return giveUp(kernel, call, pastLimit);
  }
  call.busy += lanes.length;
  for (const lane of lanes) dispatch(kernel, lane, () => deliver(kernel, call, lane));
}

/** Who is yet to get a request: its name's listeners, and then the newest handler. */
function responders(kernel: Kernel, call: Call): Subscriber[] {
  const found: Subscriber[] = [];
  let handler: Subscriber | undefined;
  for (const subscriber of kernel.names.get(call.name)?.subscribers ?? []) {
    if (subscriber.kind === 'handler') handler = subscriber;
    else if (subscriber.kind === 'listener' && !call.asked?.has(subscriber)) found.push(subscriber);
  }
  if (handler && !call.taken && !call.ended) found.push(handler);
  return found;
}

/** Asks the responders that run in `lane`, or, if they are `late`, all. */
function deliver(kernel: Kernel, call: Call, lane: Priority, late?: boolean): void {
  const { id, name } = call;
  if (!call.givenUp) {
    const startedAt = kernel.clock;
    let listeners = 0;
    kernel.trace?.({ type: 'deliver', id, event: name, priority: lane });
    for (const responder of responders(kernel, call)) {
      if (!responder.channel || call.givenUp) continue;
      if (!late && (responder.priority ?? call.priority) !== lane) continue;
      listeners++;
      ask(kernel, call, responder);
    }
    kernel.trace?.({ type: 'delivered', id, event: name, priority: lane, listeners });
    // A `once` that subscribes itself again is no newcomer, or it would get this request for ever.
    if (call.asked && !call.ended) {
      for (const responder of responders(kernel, call)) {
        if (responder.once && responder.id > startedAt) call.asked.add(responder);
      }
    }
  }
  release(kernel, call);
}

function ask(kernel: Kernel, call: Call, responder: Subscriber): void {
  const isHandler = responder.kind === 'handler';
  if (isHandler) call.taken = true;
  else (call.asked ??= new Set()).add(responder);
  call.busy++;

  const mayReply = !isHandler || responder.options?.fallback;
  const payload = mayReply ? ticketOf(kernel, call) : call.payload;
  const around = (fn: () => unknown): unknown => respondingTo(kernel, call, fn);
  invoke(kernel, responder, call, {
    payload,
    caller: call,
    around,
    call: (callback) =>
      around(() => (isHandler ? callback(payload, new CallContext(call)) : callback(payload))),
    succeed(result) {
      if (isHandler) settle(kernel, call, true, result);
      release(kernel, call);
    },
    fail(error, handled, recovery) {
      if (isHandler && recovery !== undefined) settle(kernel, call, true, recovery);
      else if (!call.ended) {
        // The caller would rather know why the handler failed than why a bystander did.
        (call.failures ??= [])[isHandler ? 'unshift' : 'push']({ error, handled });
      } else if (!handled && !call.givenUp) report(kernel, call, error);
      release(kernel, call);
    },
  });
}

/** Notes that a delivery or a responder is through. After the last, sees what is to become of it. */
function release(kernel: Kernel, call: Call): void {
  if (--call.busy || call.ended) return;
  if (call.failures) return settle(kernel, call, false, call.failures.shift()!.error);
  markOpen(kernel, call);
  if (offerToNewcomers(kernel, call)) return;
  const sent = offerToPeers(kernel, call) || !!kernel.teleportRequest?.(call);
  if (!call.ended) kernel.trace?.({ type: 'open', id: call.id, event: call.name, sent });
}

function markOpen({ open }: Kernel, call: Call): void {
  const calls = open.get(call.name) ?? new Set();
  if (calls.has(call)) return;
  open.set(call.name, calls.add(call));
  onEnd(call, () => calls.delete(call) && !calls.size && open.delete(call.name));
}

/** Tells whether an open request has responders that it has not met, and is on its way to them. */
export function offerToNewcomers(kernel: Kernel, call: Call): boolean {
  const last = !call.busy && responders(kernel, call).pop();
  if (!last) return false;
  // Never at once, in the middle of `on`. A handler settles it; but listeners could go on
  // re-subscribing, and in microtasks that would keep the deadline from ever coming.
  const lane = last.kind === 'handler' ? 'high' : 'normal';
  call.busy++;
  dispatch(kernel, lane, () => (call.ended ? undefined : deliver(kernel, call, lane, true)));
  return true;
}

/** Tells whether a peer has taken an open request. */
export function offerToPeers(kernel: Kernel, call: Call): boolean {
  const { name, payload, timeout, origin } = call;
  if (call.busy || (origin && !origin.peer)) return false;
  const terms = {
    timeout,
    get signal() {
      return signalOf(call);
    },
  };
  return kernel.peers.some((peer) => {
    if (peer === origin?.peer) return false;
    let answer: unknown;
    call.busy++;
    guard(
      () => (answer = peer.request?.(name, payload, terms, origin?.envelope)),
      (error) => settle(kernel, call, false, error),
      (result) => (answer ? settle(kernel, call, true, result) : call.busy--),
    );
    return answer || call.ended;
  });
}
