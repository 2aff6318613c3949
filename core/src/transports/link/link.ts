import { createMatcher, type AnyNexus } from 'nexus-bus';
import { checkOptions, ensure } from '../../base/check';
import { checkBus } from '../../base/check-bus';
import { guard } from '../../base/guard';
import { requireFeature } from '../../base/require-feature';
import { endScope, onEnd, type Scope } from '../../base/scope';
import { toSubscription, type Subscription } from '../../base/subscription';
import { transfers } from '../drivers/transfer';
import type { MessageNexus } from '../endpoint/message-nexus';
import { RULES, type RetryOptions } from '../endpoint/options';
import { notify } from '../endpoint/send';
import { register } from '../register';
import type { Message } from '../wire/message';
import { unwrapParams } from '../wire/params';
import { admit, join, linkGroupOf, type Outlet } from './link-group';
import { handlerFor, sendRequest } from './link-requests';
import type { Link } from './link-state';

export interface LinkOptions extends RetryOptions {
  /** The names and patterns of the events and requests that go out. Default: none. */
  send?: readonly string[];
  /** The names and patterns of the events and requests that come in. Default: none. */
  accept?: readonly string[];
  /** What this side knows of the peer, such as its user. Handlers get it; it never crosses. */
  context?: unknown;
}

/**
 * Joins a bus to an endpoint: events cross as notifications and requests as calls. The link ends with
 * its `Subscription`, with the bus, with the endpoint, and when the driver closes for good.
 * @throws TypeError for an argument or option that makes no sense, and for a bus without `peers()`.
 */
export function link(
  bus: AnyNexus,
  // eslint-disable-next-line @typescript-eslint/no-explicit-any -- whatever its maps
  endpoint: MessageNexus<any, any>,
  options: LinkOptions = {},
): Subscription {
  checkBus(bus);
  requireFeature(bus, 'connect', 'peers');
  ensure(endpoint?.state, 'endpoint', endpoint);
  const { send = [], accept = [], context, ...retry } = checkOptions(options, RULES);
  const sends = createMatcher(send);
  const accepts = createMatcher(accept);
  const { state } = endpoint;
  const { envelope } = state;
  const group = linkGroupOf(bus);
  const scope: Scope = {};
  const end = (): void => endScope(scope);

  const outlet: Outlet = (event, payload, idOf, relayed) => {
    if (!sends(event) || (relayed && !envelope)) return;
    // The bus's own listeners may hear the event after it has left.
    if (transfers && bus.listenerCount(event) > 0) transfers.keepBuffers(payload);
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
    request: (name, payload, offer, from) =>
      sends(name) ? sendRequest(self, name, payload, offer, from) : undefined,
  });
  const self: Link = { bus, endpoint: state, group, connection, context, retry };

  function acceptEvent({ method, params, metadata }: Message): void {
    const admitted = admit(group, metadata, outlet);
    if (admitted) connection.emit(method!, unwrapParams(params), { metadata: admitted, context });
  }

  const stopAccepting = register(state.links, (message) => {
    if (!accepts(message.method!)) return undefined;
    if (message.id !== undefined) return handlerFor(self, message);
    acceptEvent(message);
    return undefined;
  });

  onEnd(scope, connection);
  onEnd(scope, stopAccepting);
  onEnd(scope, join(bus, group, outlet));
  onEnd(scope, onEnd(state, end));
  return toSubscription(end);
}
