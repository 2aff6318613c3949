import type { AnyEvents, AnyRequests, EventsOf, RequestsOf, AnyBus, AnyNexus } from 'nexus-bus';
import { checkOptions, ensure } from '../../base/check';
import { checkBus } from '../../base/check-bus';
import { guard } from '../../base/guard';
import { isBoolean, isObject } from '../../base/predicates';
import { requireFeature } from '../../base/require-feature';
import { endScope, onEnd, type Scope } from '../../base/scope';
import { toSubscription, type Subscription } from '../../base/subscription';
import type { PeerReport } from '../../types/probe';
import { transfers } from '../drivers/transfer';
import type { MessageNexus } from '../endpoint/message-nexus';
import { RULES, type RetryOptions } from '../endpoint/options';
import { cleared } from '../endpoint/queue';
import { notify } from '../endpoint/send';
import type { Endpoint } from '../endpoint/state';
import { register } from '../register';
import type { Message } from '../wire/message';
import { unwrapParams } from '../wire/params';
import { HandOver } from './hand-over';
import { acceptCall, acceptEvent } from './incoming';
import { linkGroupOf, type Outlet } from './link-group';
import { sendRequest } from './link-requests';
import type { Link } from './link-state';
import { readLists, type Lists, type NameLists } from './name-lists';
import { stampToMetadata } from './retained-wire';
import { sendStream } from './streams/incoming-chunks';

export interface LinkOptions<
  Context = unknown,
  Events = AnyEvents,
  Requests = AnyRequests,
> extends RetryOptions {
  /** The names and patterns that go out: one list, or `{ events, requests }`. Default: none. */
  send?: NameLists<Events, Requests>;
  /** The names and patterns that come in, in the same form. Default: none. */
  accept?: NameLists<Events, Requests>;
  /** What this side knows of the peer, such as its user. It comes with each of its messages, and never crosses. */
  context?: Context;
  /** Has all handlers answer the peer's `requestAll`, and not only the newest. Default: `false`. */
  answerAll?: boolean;
}

export function requirePeers(bus: AnyBus): asserts bus is AnyNexus {
  checkBus(bus);
  requireFeature(bus, 'connect', 'peers');
}

/**
 * Joins a bus to an endpoint: events cross as notifications and requests as calls. The link ends with
 * its `Subscription`, with the bus, with the endpoint, and when the driver closes for good.
 * @throws TypeError for an argument or option that makes no sense, and for a bus without `peers()`,
 * or with `answerAll` without `requestAll()`.
 */
export function link<Context = unknown, Bus = AnyNexus>(
  bus: Bus & AnyBus<'peers', Context>,
  // eslint-disable-next-line @typescript-eslint/no-explicit-any -- whatever its maps
  endpoint: MessageNexus<any, any>,
  options: NoInfer<LinkOptions<Context, EventsOf<Bus>, RequestsOf<Bus>>> = {},
): Subscription {
  requirePeers(bus);
  ensure(endpoint?.state, 'endpoint', endpoint);
  ensure(isObject(options), 'options', options);
  const { send: sendLists, accept: acceptLists, context, answerAll, ...retry } = options;
  checkOptions({ answerAll }, { answerAll: isBoolean });
  if (answerAll) requireFeature(bus, 'requestAll', 'requestAll');
  checkOptions(retry, RULES);
  const outgoing = readLists('send', sendLists);
  const incoming = readLists('accept', acceptLists);
  const report: PeerReport = { kind: 'connection', endpoint: endpoint.state, outgoing };
  return toSubscription(
    openLink(bus, endpoint.state, {
      outgoing,
      incoming,
      context,
      answerAll,
      retry,
      acceptCall,
      report,
    }),
  );
}

/** The options of a link, checked. */
interface LinkSettings extends Pick<Link, 'context' | 'answerAll' | 'retry' | 'watchForRecall'> {
  readonly outgoing: Lists;
  readonly incoming: Lists;
  readonly report?: PeerReport;
  /** Handed in, so that a page which takes no calls does not bundle it. */
  readonly acceptCall?: typeof acceptCall;
}

/** Returns the function that ends it. */
export function openLink(bus: AnyNexus, state: Endpoint, settings: LinkSettings): () => void {
  const { outgoing, incoming, context, answerAll, retry, watchForRecall } = settings;
  const group = linkGroupOf(bus);
  const scope: Scope = {};
  const end = (): void => endScope(scope);

  const connection = bus.connect({
    close() {
      // Unless the link has ended first, the bus is destroyed. Its callers may try its successor.
      const { keys, has } = incoming.requests;
      if (!scope.ended) (state.orphaned ??= new Map()).set(JSON.stringify(keys), has);
      end();
    },
    identity: state.identity,
    report: settings.report,
    requestKeys: outgoing.requests.keys,
    // A bus of the first release knows no `requestKeys`, and offers every request.
    request: (name, payload, offer, from) =>
      outgoing.requests.has(name) ? sendRequest(self, name, payload, offer, from) : undefined,
    stream: (...offered) => sendStream(self, ...offered),
  });
  const self: Link = {
    bus,
    endpoint: state,
    group,
    connection,
    context,
    answerAll,
    retry,
    watchForRecall,
  };
  const handOver = new HandOver(self, outgoing.events, incoming.events, scope);

  function reportEvent(error: unknown, event: string, payload: unknown): void {
    handOver.noteEvent(event, undefined);
    guard(() => bus.config.onError(error, { event, payload }), console.error);
  }

  function reportLoss(notification: Message, error: Error): void {
    const event = notification.method!;
    if (!outgoing.events.has(event)) return;
    handOver.noteLoss(notification, error);
    reportEvent(error, event, unwrapParams(notification.params));
  }

  const outlet: Outlet = (event, payload, id, relayed, stamp) => {
    // With no envelope it would lose its id, and could go round a ring for ever.
    if (relayed && !state.envelope) return;
    // The bus's own listeners may hear the event after it has left.
    if (transfers?.isMarked(payload) && (connection.isNeededHere?.() ?? true)) {
      transfers.keepBuffers(payload);
    }
    if (stamp) handOver.noteEvent(event, stamp.version);
    const report = (error: unknown): void => reportEvent(error, event, payload);
    const metadata = { ...connection.eventMetadata?.(), nexusEvent: id, ...stampToMetadata(stamp) };
    const { timesCleared } = state;
    const isRefused = connection.isRefused?.();
    const send = (params: unknown): void => {
      if (isRefused || state.timesCleared !== timesCleared) report(cleared(event));
      else notify(state, { method: event, params, metadata }, report);
    };
    if (!connection.afterRequests) return send(payload);
    // An event that has to wait is sent as a copy, which would lack the mark of `transfer`.
    connection.afterRequests((copy) => send(transfers?.isMarked(payload) ? payload : copy));
  };
  outlet.cleared = (marks) => handOver.sendMarks(marks);

  const stopAccepting = register(state.links, (message) => {
    const name = message.method!;
    if (message.id !== undefined) return settings.acceptCall?.(self, incoming.requests, message);
    if (handOver.take(message) || !incoming.events.has(name)) return undefined;
    acceptEvent(self, outlet, message, handOver.stampOf(name, message.metadata));
    return undefined;
  });

  if (outgoing.requests.keys.length > 0 || outgoing.events.keys.length > 0) {
    const refuseEarlier = (): void => connection.refuseEarlier?.(cleared);
    (state.onCleared ??= new Set()).add(refuseEarlier);
    (state.onLost ??= new Set()).add(reportLoss);
    onEnd(scope, () => {
      state.onCleared?.delete(refuseEarlier);
      state.onLost?.delete(reportLoss);
    });
  }

  onEnd(scope, connection);
  onEnd(scope, stopAccepting);
  onEnd(scope, group.join(outgoing.events.keys, outlet));
  onEnd(scope, onEnd(state, end));
  return end;
}
