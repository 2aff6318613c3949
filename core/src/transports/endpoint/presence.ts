import { guard } from '../../base/guard';
import { endScope } from '../../base/scope';
import { BYE, control, HELLO } from '../wire/control';
import { failTry } from './calls';
import { abandon } from './handlers';
import { log } from './monitor';
import { disconnected, flush } from './queue';
import { seal } from './send';
import type { Endpoint } from './state';

// Whether the peer can be reached, from the driver's status and from the greeting. Each side says
// hello once, when it starts to listen. Whichever is second is heard, and answered. So there is no
// timer, and a hello from a peer that was already there means that it is a new one.

/** Says hello or goodbye, if that is due. */
export function greet(endpoint: Endpoint): void {
  const { driver } = endpoint;
  const online = driver.status === 'online';
  if (!driver.needsGreeting || !endpoint.announced !== online) return;
  endpoint.announced = online;
  endpoint.greeted &&= online;
  const message = control(online ? HELLO : BYE, endpoint.instanceId);
  if (!online) delete message.id;
  // Past the queue. If it fails, the peer is not there yet, or no longer.
  guard(
    () => driver.send(seal(endpoint, message)),
    () => {},
  );
}

/** Ends what a peer that is gone had taken, and what it had asked for. */
function losePeer(endpoint: Endpoint): void {
  for (const call of endpoint.calls.values()) {
    if (call.parcel?.sent) failTry(endpoint, call, disconnected(call.options.method));
  }
  abandon(endpoint);
}

/** To be told of each valid message: any shows that the peer listens. */
export function heard(endpoint: Endpoint, method: string | undefined): void {
  if (!endpoint.driver.needsGreeting || (endpoint.greeted && method !== HELLO && method !== BYE))
    return;
  greet(endpoint);
  endpoint.greeted = false;
  losePeer(endpoint);
  endpoint.greeted = method !== BYE;
  flush(endpoint);
}

export function statusChanged(endpoint: Endpoint): void {
  const { status, shared } = endpoint.driver;
  log(endpoint, 'info', status);
  greet(endpoint);
  if (status === 'closed') {
    // The peer's last messages may still be in an async interceptor.
    guard(
      () => endpoint.incoming.order.pending,
      console.error,
      () => end(endpoint),
    );
  } else {
    if (!shared && status !== 'online') losePeer(endpoint);
    flush(endpoint);
  }
}

/** Ends the links, and fails all that is in flight or held. */
export function end(endpoint: Endpoint): void {
  endScope(endpoint);
  losePeer(endpoint);
  flush(endpoint);
}
