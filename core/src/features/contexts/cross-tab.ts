import type { Rules } from '../../base/check';
import { EventIds, isEventId, SeenEvents } from '../../base/event-ids';
import { postPlain } from '../../base/post-plain';
import { isText, isTextList } from '../../base/predicates';
import { sameEntries } from '../../base/same-entries';
import { onEnd } from '../../base/scope';
import { openTabChannel } from '../../base/tab-channel';
import { BusEvent } from '../../kernel/events';
import type { Kernel } from '../../kernel/kernel';
import type { Message } from '../../kernel/message';
import { createMatcher } from '../../patterns/create-matcher';
import type { CrossTabOptions } from '../../types/options';
import { configure } from '../configure';
import { setUpOnce } from '../state-of';
import { addStep, Stage } from '../steps';
import {
  addRemote,
  contextsOf,
  mayCross,
  receiveEvent,
  relay,
  type Contexts,
  type Remote,
} from './contexts';

const RULES: Rules = { crossTabName: isText, crossTabEvents: isTextList };

/** What tabs post to each other. Other releases read it too. */
interface TabMessage {
  event: string;
  payload: unknown;
  /** The first release sends none. */
  id?: string;
  /** Of a name that the sender retains. */
  version?: string;
  /** What the sender's middleware has attached. */
  metadata?: Message['metadata'];
}

/**
 * Node has a `BroadcastChannel` too, and over it the server renders of two users would meet. Some
 * servers fake a `window` or a `document`, but there the global object is not that window.
 */
function hasTabs(): boolean {
  const host = globalThis as Partial<typeof globalThis>;
  const inBrowser = (host.document && host.window === host) || 'WorkerGlobalScope' in host;
  return Boolean(inBrowser && host.addEventListener && host.BroadcastChannel);
}

/** Mirrors events to the other tabs and workers of this origin. */
export function addCrossTab(kernel: Kernel, options: CrossTabOptions): void {
  const { crossTabName, crossTabEvents } = kernel.given;
  if (crossTabName && !crossTabEvents && options.crossTabEvents) {
    throw new TypeError('[Nexus] crossTabEvents has to be given with the first crossTabName');
  }
  configure(kernel, options, RULES, sameEntries);
  if (options.crossTabName && hasTabs()) setUpOnce(kernel, mirrorEvents);
}

function mirrorEvents(kernel: Kernel): void {
  const contexts = contextsOf(kernel);
  const idOf = deliverOnce(contexts);
  const { crossTabEvents } = kernel.given;
  const isListed = crossTabEvents && createMatcher(crossTabEvents);
  const tabs: Remote = {
    localOnly: true,
    tell(event) {
      if (isListed && !isListed(event.name)) return;
      const message: TabMessage = { event: event.name, payload: event.payload, id: idOf(event) };
      if (event.stamp) message.version = event.stamp.version;
      if (event.metadata) message.metadata = event.metadata;
      postPlain(message, (plain) => channel.post(plain));
    },
  };
  const onMessage = (data: unknown): void => {
    // That is for a `BroadcastDriver` whose channel has the same name.
    if ('__messageBridge' in Object(data)) return;
    const { event, payload, id, version, metadata } = Object(data) as Partial<TabMessage>;
    if (isListed && typeof event === 'string' && !isListed(event)) return;
    const stamp = version === undefined ? undefined : { version };
    const envelope = { metadata: { ...metadata, nexusEvent: id } };
    receiveEvent(contexts, event, payload, { envelope, sender: tabs, stamp });
  };
  // Under jsdom this is Node's channel, which must not keep the process alive.
  const channel = openTabChannel(kernel.given.crossTabName!, onMessage, { unref: true });
  onEnd(kernel, addRemote(contexts, tabs));
  onEnd(kernel, () => channel.close());
  contexts.tabs = tabs;
  contexts.onTabs?.(tabs);
}

/**
 * Tabs may each have a link to a server that relays, and then an event comes to them by two ways.
 * It has one id on both, and only the first arrival is delivered. Returns what gives events their ids.
 */
function deliverOnce(contexts: Contexts): (event: Message) => string {
  const ids = new EventIds();
  const seen = new SeenEvents();
  /** The tabs and the links ask for the id of one event in turn, and another may come between. */
  const given = new WeakMap<Message, string>();
  /** The second arrivals that are only to be passed on. Middleware has its say in that too. */
  const copies = new WeakSet<Message>();

  addStep(contexts.kernel, 'admit', Stage.Tabs, (message, next) => {
    const { origin } = message;
    const id = origin?.envelope.metadata?.nexusEvent;
    if (!(message instanceof BusEvent) || !isEventId(id)) return next(message);
    if (id.startsWith(ids.prefix)) return;
    if (seen.add(id, origin!.sender!)) return next(message);
    // The copy from a tab went no further, so the other links still need this one.
    const isWanted = (remote: Remote): unknown =>
      mayCross(message, remote) && remote.wants?.(message);
    if (![...contexts.remotes].some(isWanted)) return;
    copies.add(message);
    next(message);
  });
  addStep(contexts.kernel, 'admit', Stage.Relaying, (message, next) => {
    if (copies.has(message)) relay(contexts, message);
    else next(message);
  });

  contexts.eventIdOf = (event) => {
    if (!given.has(event)) given.set(event, ids.next());
    return given.get(event)!;
  };
  return contexts.eventIdOf;
}
