import { createMatcher, type AnyBus, type AnyNexus } from 'nexus-bus';
import { checkOptions, ensure } from '../../base/check';
import { checkBus } from '../../base/check-bus';
import { Code, type NexusError } from '../../base/errors';
import { guard } from '../../base/guard';
import { isAmount } from '../../base/predicates';
import { requireFeature } from '../../base/require-feature';
import { endScope, onEnd, type Scope } from '../../base/scope';
import { toSubscription, type Subscription } from '../../base/subscription';
import { invoke } from '../endpoint/invocations';
import type { MessageNexus } from '../endpoint/message-nexus';
import { RULES, type RetryOptions } from '../endpoint/options';
import { SILENCE } from '../endpoint/replies';
import { notify } from '../endpoint/send';
import type { InvokeHandler } from '../endpoint/types';
import { register } from '../register';
import type { Message, Metadata } from '../wire/message';
import { unwrapParams } from '../wire/params';
import { admit, join, linkGroupOf, type Outlet } from './link-group';

export interface LinkOptions extends RetryOptions {
  /** The names and patterns of the events and requests that go out. Default: none. */
  send?: readonly string[];
  /** The names and patterns of the events and requests that come in. Default: none. */
  accept?: readonly string[];
  /** What this side knows of the peer, such as its user. Handlers get it; it never crosses. */
  context?: unknown;
}

/** Starts the trail of a request whose earlier way is unknown, as it came with no envelope. */
const UNTRACED = '?';

/** The buses that a request has left. */
const trailOf = (metadata: Metadata | undefined): unknown[] =>
  Array.isArray(metadata?.nexusVia) ? metadata.nexusVia : [];

/** Stands for a timeout of `Infinity`, which JSON lacks. */
const NO_DEADLINE = 2 ** 52;

/** The ms that the caller of an incoming request waits, if it has said so. */
function timeoutOf(metadata: Metadata): number | undefined {
  const { nexusTimeout } = metadata;
  if (!isAmount(nexusTimeout)) return undefined;
  return nexusTimeout >= NO_DEADLINE ? Infinity : nexusTimeout;
}

function requirePeers(bus: AnyBus): asserts bus is AnyNexus {
  checkBus(bus);
  requireFeature(bus, 'connect', 'peers');
}

/**
 * Joins a bus to an endpoint: events cross as notifications and requests as calls. The link ends with
 * its `Subscription`, with the bus, with the endpoint, and when the driver closes for good.
 * @throws TypeError for an argument or option that makes no sense, and for a bus without `peers()`.
 */
export function link(
  bus: AnyBus<'peers'>,
  // eslint-disable-next-line @typescript-eslint/no-explicit-any -- whatever its maps
  endpoint: MessageNexus<any, any>,
  options: LinkOptions = {},
): Subscription {
  requirePeers(bus);
  ensure(endpoint?.state, 'endpoint', endpoint);
  const {
    send = [],
    accept = [],
    context,
    retryCount = 0,
    retryDelay,
  } = checkOptions(options, RULES);
  const sends = createMatcher(send);
  const accepts = createMatcher(accept);
  const { state } = endpoint;
  const { envelope, driver } = state;
  const group = linkGroupOf(bus);
  const scope: Scope = {};
  const end = (): void => endScope(scope);

  const outlet: Outlet = (event, payload, idOf, relayed) => {
    if (!sends(event) || (relayed && !envelope)) return;
    const notification = { method: event, params: payload, metadata: { nexusEvent: idOf() } };
    const report = (error: unknown): void =>
      guard(() => bus.config.onError(error, { event, payload }), console.error);
    const sendEvent = (): void => notify(state, notification, report);
    if (connection.inTurn) connection.inTurn(sendEvent);
    else sendEvent();
  };

  const connection = bus.connect({
    close: end,
    takes: sends,
    request(method, params, call, from) {
      const trail = trailOf(from?.metadata);
      // Such a link erases the trail. Were that to happen twice, the request could be in a ring.
      if (!sends(method) || (!envelope && trail.includes(UNTRACED))) return;
      const { timeout, signal } = call;
      // Only the link's own metadata is passed on: one client's token is not for another.
      const metadata = {
        nexusVia: [...trail, group.id],
        nexusTimeout: Math.min(timeout, NO_DEADLINE),
      };
      // On a shared medium only silence tells that a peer is gone, so the tries share the deadline.
      const eachTry =
        driver.shared && retryCount < Infinity ? timeout / (retryCount + 1) : Infinity;
      return invoke(
        state,
        { method, params, metadata, signal, retryCount, retryDelay, timeout: eachTry },
        Infinity,
      );
    },
  });

  function acceptEvent({ method, params, metadata }: Message): void {
    const admitted = admit(group, metadata, outlet);
    if (admitted) connection.emit(method!, unwrapParams(params), { metadata: admitted, context });
  }

  function handlerFor({ method, from, to, metadata = {} }: Message): InvokeHandler | undefined {
    const trail = trailOf(metadata);
    // It has gone round a ring, and nobody has taken it.
    if (trail.includes(group.id)) return undefined;
    const isForAnyPeer = driver.shared && !to;
    const timeout = timeoutOf(metadata);
    return (payload, { signal }) =>
      connection
        .request(method!, payload, {
          signal,
          timeout,
          context,
          metadata: from ? metadata : { ...metadata, nexusVia: [UNTRACED, ...trail] },
        })
        .catch((error: NexusError | undefined) => {
          // A bus that waited in vain for a handler must not speak over a peer that has one.
          const waitedInVain = !timeout && error?.code === Code.Timeout;
          throw isForAnyPeer && waitedInVain ? SILENCE : error;
        });
  }

  const stopAccepting = register(state.links, (message) => {
    if (!accepts(message.method!)) return undefined;
    if (message.id !== undefined) return handlerFor(message);
    acceptEvent(message);
    return undefined;
  });

  onEnd(scope, connection);
  onEnd(scope, stopAccepting);
  onEnd(scope, join(bus, group, outlet));
  onEnd(scope, onEnd(state, end));
  return toSubscription(end);
}
