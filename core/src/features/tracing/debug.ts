import type { Rules } from '../../base/check';
import { Code, NexusError } from '../../base/errors';
import { isBoolean } from '../../base/predicates';
import type { Kernel } from '../../kernel/kernel';
import { listenerCount } from '../../kernel/subscribers';
import { compile } from '../../patterns/create-matcher';
import type { TracingOptions } from '../../types/options';
import { chaosSwitchOf } from '../config';
import { configure } from '../configure';
import { setUpOnce } from '../state-of';
import { trace } from './tracing';

const RULES: Rules = { debug: isBoolean };

const LOGGED = ['emit', 'request', 'drop', 'retry'];
/** More listeners than this on one key are probably a leak. */
const MOST_LISTENERS = 100;

function wasNeverTaken(error: unknown): boolean {
  const isTimeout = error instanceof NexusError && error.code === Code.Timeout;
  return isTimeout && error.data?.taken === false;
}

export function addDebugging(kernel: Kernel, options: TracingOptions): void {
  configure(kernel, options, RULES);
  if (options.debug) setUpOnce(kernel, startDebugging);
}

function startDebugging(kernel: Kernel): void {
  const warned = new Set<string>();

  function warnOnce(about: string, warning: string): void {
    if (!warned.has(about)) console.warn(`[Nexus] ${warning}`);
    warned.add(about);
  }

  function checkForLeak(key: string): void {
    if (listenerCount(kernel, key) <= MOST_LISTENERS) return;
    warnOnce(`leak ${key}`, `Probable leak: over ${MOST_LISTENERS} listeners on ${key}`);
  }

  /** Warns of the patterns that would have heard a name if `*` spanned `:`. */
  function checkForNearMiss(name: string): void {
    if (kernel.router.routeOf(name).subscribers.length) return;
    for (const key of compile([...kernel.channels.keys()], true)(name)) {
      warnOnce(key, `Nobody hears ${name}: ${key} stops at ":", try ${key.replace(/\*+/g, '**')}`);
    }
  }

  function likelyCause(name: string): string {
    if (kernel.router.routeOf(name).subscribers.some(({ kind }) => kind === 'handler')) {
      return 'it has a handler, but a middleware held it, or only one of the two is for streams';
    }
    return listenerCount(kernel, name)
      ? 'its listeners did not reply, and it has no handler'
      : 'no handler has that name, and no link lists it in send';
  }

  /** Says why nobody took a request, as far as the bus can tell. */
  function explainTimeout(name: string): void {
    const cause = likelyCause(name);
    const chaos = chaosSwitchOf(kernel).get() ? ', or chaos dropped it' : '';
    console.warn(`[Nexus] Nobody took the request ${name}: ${cause}${chaos}`);
  }

  trace(kernel, (record) => {
    if (record.type === 'destroy') return;
    const { type, event } = record;
    if (LOGGED.includes(type)) console.log('[Nexus]', type, event, record);
    if (type === 'subscribe') checkForLeak(event);
    if (type === 'emit') checkForNearMiss(event);
    if (type === 'reply' && !record.ok && wasNeverTaken(record.value)) explainTimeout(event);
  });
}
