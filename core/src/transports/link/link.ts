import { createMatcher, type AnyNexus } from 'nexus-bus';
import { checkOptions, ensure } from '../../base/check';
import { Code, type NexusError } from '../../base/errors';
import { guard } from '../../base/guard';
import { endScope, onEnd, type Scope } from '../../base/scope';
import { toSubscription, type Subscription } from '../../base/subscription';
import { invoke } from '../endpoint/calls';
import type { MessageNexus } from '../endpoint/message-nexus';
import { RULES, type RetryOptions } from '../endpoint/options';
import { SILENCE } from '../endpoint/replies';
import { notify } from '../endpoint/send';
import { register } from '../register';
import type { Metadata } from '../wire/message';
import { unwrapParams } from '../wire/params';
import { admit, hubOf, join, type Outlet } from './hub';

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

/**
 * Joins a bus to an endpoint: events cross as notifications and requests as calls. The link ends with
 * its `Subscription`, with the bus, with the endpoint, and when the driver closes for good.
 * @throws TypeError for an argument or option that makes no sense.
 */
export function link(
  bus: AnyNexus,
  // eslint-disable-next-line @typescript-eslint/no-explicit-any -- whatever its maps
  endpoint: MessageNexus<any, any>,
  options: LinkOptions = {},
): Subscription {
  ensure(bus?.connect, 'bus', bus);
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
  const hub = hubOf(bus);
  const scope: Scope = {};
  const end = (): void => endScope(scope);

  const outlet: Outlet = (event, payload, idOf, relayed) => {
    if (!sends(event) || (relayed && !envelope)) return;
    notify(state, { method: event, params: payload, metadata: { nexusEvent: idOf() } }, (error) =>
      guard(() => bus.config.onError(error, { event, payload }), console.error),
    );
  };

  const connection = bus.connect({
    close: end,
    request(method, params, call, from) {
      const trail = trailOf(from?.metadata);
      // Such a link erases the trail. Were that to happen twice, the request could be in a ring.
      if (!sends(method) || (!envelope && trail.includes(UNTRACED))) return;
      const { timeout, signal } = call;
      // Only the link's own metadata is passed on: one client's token is not for another.
      const metadata = {
        nexusVia: [...trail, hub.id],
        nexusTimeout: Math.min(timeout, 2 ** 52),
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

  const stopAccepting = register(state.links, ({ id, method, params, from, to, metadata }) => {
    if (!accepts(method!)) return;
    if (id === undefined) {
      const admitted = admit(hub, metadata, outlet);
      if (admitted) connection.emit(method!, unwrapParams(params), { metadata: admitted, context });
      return;
    }
    // It has gone round a ring, and nobody has taken it.
    if (trailOf(metadata).includes(hub.id)) return;
    const given = metadata?.nexusTimeout;
    const timeout = typeof given === 'number' && given >= 0 ? given : undefined;
    return (payload, { signal }) =>
      connection
        .request(method!, payload, {
          signal,
          timeout,
          context,
          metadata: from ? metadata : { ...metadata, nexusVia: [UNTRACED, ...trailOf(metadata)] },
        })
        .catch((error: NexusError | undefined) => {
          // A bus that waited in vain for a handler must not speak over a peer that has one.
          const unclaimed = driver.shared && !to && !timeout && error?.code === Code.Timeout;
          throw unclaimed ? SILENCE : error;
        });
  });

  for (const cleanup of [connection, stopAccepting, join(bus, hub, outlet), onEnd(state, end)]) {
    onEnd(scope, cleanup);
  }
  return toSubscription(end);
}
