import { isControl } from '../wire/control';
import { isCall, type Frame, type Message } from '../wire/message';
import { failTry, giveUp } from './invocations';
import { report } from './monitor';
import { post } from './post';
import { cleared, failParcel } from './queue';
import type { Endpoint, Invocation } from './state';

// Messages that will not arrive: those that the medium lost, and those that the app has dropped.

/** The call that a message is the current try of. */
function callOf(endpoint: Endpoint, { method, id }: Message): Invocation | undefined {
  const invocation = method === undefined ? undefined : endpoint.invocations.get(id);
  return invocation?.parcel ? invocation : undefined;
}

/** The driver had taken this frame, but it was refused, or reached nobody. */
export function frameLost(endpoint: Endpoint, frame: Frame, error: Error): void {
  // In a microtask, as the driver may be about to go offline over it.
  if (Array.isArray(frame)) return queueMicrotask(() => sendSingly(endpoint, frame));

  const invocation = callOf(endpoint, frame);
  if (invocation) {
    invocation.parcel!.state = 'unsent';
    failTry(endpoint, invocation, error);
  } else if (!isControl(frame) && !(frame.method && frame.id !== undefined)) {
    report(endpoint, error, { message: frame });
    if (frame.method) endpoint.onLost?.forEach((listener) => listener(frame, error));
  }
}

/** One member that can't be sent must not take the others with it. */
function sendSingly(endpoint: Endpoint, batch: Message[]): void {
  for (const message of batch) {
    if (isCall(message)) {
      const parcel = callOf(endpoint, message)?.parcel;
      if (parcel?.state === 'sent') post(endpoint, parcel);
    } else {
      const onFailure = (error: unknown): void => report(endpoint, error, { message });
      post(endpoint, { frame: message, state: 'unsent', onFailure });
    }
  }
}

/** Drops the calls and notifications that wait: for the driver, an interceptor, or their next try. */
export function clearQueue(endpoint: Endpoint): void {
  endpoint.timesCleared++;
  endpoint.onCleared?.forEach((listener) => listener());
  for (const invocation of [...endpoint.invocations.values()]) {
    const { parcel, options } = invocation;
    // One that is on its way may still be answered, but must not be sent again as the next user.
    invocation.retriesLeft = 0;
    invocation.probing = false;
    if (parcel?.state !== 'sent') giveUp(endpoint, invocation, cleared(options.method));
  }
  for (const parcel of [...endpoint.queue]) {
    const { method } = parcel.frame as Message;
    if (method && !isControl(parcel.frame as Message))
      failParcel(endpoint, parcel, cleared(method));
  }
}
