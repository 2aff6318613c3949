import { guard } from '../../base/guard';
import { endScope } from '../../base/scope';
import { BYE, control, HELLO } from '../wire/control';
import { abandonRuns } from './handlers';
import { failTry } from './invocations';
import { log } from './monitor';
import { disconnected, flush } from './queue';
import { toWire } from './send';
import type { Endpoint } from './state';

// Whether the peer can be reached, from the driver's status and from the handshake. Each side says
// hello once, when it starts to listen. The second hello is heard, and answered. So there is no
// timer, and a hello from a peer that was already there means that it has restarted.

/** Says hello when the driver has come online, and goodbye when it has gone offline. */
export function greet(endpoint: Endpoint): void {
  const { driver } = endpoint;
  const online = driver.status === 'online';
  if (!driver.needsGreeting || endpoint.saidHello === online) return;
  endpoint.saidHello = online;
  const message = control(online ? HELLO : BYE, endpoint.instanceId);
  if (!online) {
    endpoint.peerListens = false;
    // A goodbye wants no answer.
    delete message.id;
  }
  // It skips the queue. If it fails, the peer is not there yet, or no longer.
  guard(
    () => driver.send(toWire(endpoint, message)),
    () => {},
  );
}

/** Fails the tries that the peer had taken, and aborts the handlers of its calls. */
function losePeer(endpoint: Endpoint): void {
  for (const invocation of endpoint.invocations.values()) {
    if (invocation.parcel?.state !== 'sent') continue;
    failTry(endpoint, invocation, disconnected(invocation.options.method));
  }
  abandonRuns(endpoint);
}

/** Call this for each valid message: any shows that the peer listens. */
export function heardFromPeer(endpoint: Endpoint, method: string | undefined): void {
  if (!endpoint.driver.needsGreeting) return;
  const isGreeting = method === HELLO || method === BYE;
  if (endpoint.peerListens && !isGreeting) return;

  greet(endpoint);
  // Whatever ending the old peer's calls sends has to wait in the queue.
  endpoint.peerListens = false;
  losePeer(endpoint);
  endpoint.peerListens = method !== BYE;
  flush(endpoint);
}

export function statusChanged(endpoint: Endpoint): void {
  const { status, shared } = endpoint.driver;
  log(endpoint, 'info', status);
  greet(endpoint);
  if (status === 'closed') {
    // The peer's last messages may still be in an async interceptor.
    const { pending } = endpoint.incoming.order;
    if (pending) pending.then(() => end(endpoint), console.error);
    else end(endpoint);
  } else {
    if (!shared && status !== 'online') losePeer(endpoint);
    flush(endpoint);
  }
}

/** Ends the links, and fails all that is in flight or queued. */
export function end(endpoint: Endpoint): void {
  endScope(endpoint);
  losePeer(endpoint);
  flush(endpoint);
}
