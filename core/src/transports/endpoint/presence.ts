import { guard } from '../../base/guard';
import { endScope } from '../../base/scope';
import type { StatusDetail } from '../drivers/base-driver';
import { BYE, control, HELLO, type ControlParams } from '../wire/control';
import type { Message } from '../wire/message';
import { sendBurst } from './bursts';
import { abandonRuns, forgetCallers } from './handlers';
import { failTry } from './invocations';
import { log } from './monitor';
import { openConnection } from './on-connect';
import { flush } from './post';
import { disconnected, toWire } from './queue';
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
  const message = online
    ? control(HELLO, endpoint.instanceId, { bursts: true })
    : control(BYE, endpoint.instanceId);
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
    failTry(endpoint, invocation, disconnected(endpoint, invocation.options.method));
  }
  abandonRuns(endpoint);
  endpoint.streams?.cut();
}

/** Call this for each valid message: any shows that the peer listens. */
export function heardFromPeer(endpoint: Endpoint, message: Message): void {
  if (!endpoint.driver.needsGreeting) return;
  const { method, id, params, result } = message;
  const isGreeting = method === HELLO || method === BYE;
  if (id === HELLO || isGreeting) {
    endpoint.wasGreeted = true;
    const said = (params ?? result) as ControlParams | undefined;
    endpoint.peerTakesBursts = said?.bursts === true && !endpoint.driver.shared;
  }
  if (endpoint.peerListens && !isGreeting) return;

  greet(endpoint);
  // Whatever ending the old peer's calls sends has to wait in the queue.
  endpoint.peerListens = false;
  endpoint.connection = undefined;
  losePeer(endpoint);
  if (isGreeting) forgetCallers(endpoint);
  endpoint.peerListens = method !== BYE;
  openConnection(endpoint);
}

export function statusChanged(endpoint: Endpoint, detail?: StatusDetail): void {
  const { status, shared } = endpoint.driver;
  log(endpoint, 'info', status);
  if (status !== 'online') {
    endpoint.connection = undefined;
    endpoint.lastLoss = detail ?? endpoint.lastLoss;
    endpoint.lastClose = detail ?? endpoint.lastClose;
    // Like a goodbye, it can still get out of a page or a worker that is ending.
    sendBurst(endpoint);
  }
  greet(endpoint);
  if (status === 'closed') {
    // The peer's last messages may still be in an async interceptor.
    const { pending } = endpoint.incoming.order;
    if (pending) pending.then(() => end(endpoint), console.error);
    else end(endpoint);
  } else {
    // On a shared medium an answer may still come, but the chunks in between are lost.
    if (shared && status !== 'online') endpoint.streams?.cut();
    if (!shared && status !== 'online') losePeer(endpoint);
    openConnection(endpoint);
  }
}

/** Ends the links, and fails all that is in flight or queued. */
export function end(endpoint: Endpoint): void {
  endScope(endpoint);
  losePeer(endpoint);
  flush(endpoint);
}
