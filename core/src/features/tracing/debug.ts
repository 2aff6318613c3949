import type { Rules } from '../../base/check';
import { isBoolean } from '../../base/predicates';
import type { Subscription } from '../../base/subscription';
import type { Kernel } from '../../kernel/kernel';
import { listenerCount } from '../../kernel/subscribers';
import { compile } from '../../patterns/create-matcher';
import type { TracingOptions } from '../../types/options';
import { configure } from '../configure';
import { stateOf } from '../state-of';
import { trace } from './tracing';

const RULES: Rules = { debug: isBoolean };

const LOGGED = ['emit', 'request', 'drop', 'retry'];
/** More listeners than this on one key are probably a leak. */
const MOST_LISTENERS = 100;

export function addDebugging(kernel: Kernel, options: TracingOptions): void {
  configure(kernel, options, RULES);
  if (options.debug) stateOf(kernel, startDebugging);
}

function startDebugging(kernel: Kernel): Subscription {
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

  return trace(kernel, (record) => {
    if (record.type === 'destroy') return;
    const { type, event } = record;
    if (LOGGED.includes(type)) console.log('[Nexus]', type, event, record);
    if (type === 'subscribe') checkForLeak(event);
    if (type === 'emit') checkForNearMiss(event);
  });
}
