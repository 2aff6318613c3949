import type { Rules } from '../../base/check';
import { postPlain } from '../../base/post-plain';
import { isText } from '../../base/predicates';
import { onEnd } from '../../base/scope';
import { openTabChannel, type TabChannel } from '../../base/tab-channel';
import type { Kernel } from '../../kernel/kernel';
import type { CrossTabOptions } from '../../types/options';
import { configure } from '../configure';
import { stateOf } from '../state-of';
import { addRemote, contextsOf, FED, receiveEvent } from './contexts';

const RULES: Rules = { crossTabName: isText };

/** What tabs post to each other. Other releases read it too. */
interface TabMessage {
  event: string;
  payload: unknown;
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
  configure(kernel, options, RULES);
  if (options.crossTabName && hasTabs()) stateOf(kernel, mirrorEvents);
}

function mirrorEvents(kernel: Kernel): TabChannel {
  const contexts = contextsOf(kernel);
  const onMessage = (data: unknown): void => {
    const message = data as Partial<TabMessage> | undefined;
    receiveEvent(contexts, message?.event, message?.payload, FED);
  };
  // Under jsdom this is Node's channel, which must not keep the process alive.
  const channel = openTabChannel(kernel.given.crossTabName!, onMessage, { unref: true });
  const remove = addRemote(contexts, {
    tell({ name: event, payload, origin }) {
      if (!origin) postPlain<TabMessage>({ event, payload }, (plain) => channel.post(plain));
    },
  });
  onEnd(kernel, () => {
    remove();
    channel.close();
  });
  return channel;
}
