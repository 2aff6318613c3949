import { compile } from '../patterns/create-matcher';
import { routeOf } from './routes';
import type { Kernel } from './state';
import { trace } from './trace';

const PROBABLE_LEAK = 100;

export function startDebugging(kernel: Kernel): void {
  const warned = new Set<string>();
  const warnOnce = (about: string, message: string): void => {
    if (!warned.has(about)) console.warn(`[Nexus] ${message}`);
    warned.add(about);
  };

  trace(kernel, (record) => {
    const { type, event } = record as { type: string; event: string };
    if (['emit', 'request', 'drop', 'retry'].includes(type))
      console.log('[Nexus]', type, event, record);
    if (type === 'subscribe' && kernel.channels.get(event)!.size > PROBABLE_LEAK) {
      warnOnce(`leak ${event}`, `Probable leak: over ${PROBABLE_LEAK} listeners on ${event}`);
    }
    if (type === 'emit' && !routeOf(kernel, event).subscribers.length) {
      for (const key of compile([...kernel.channels.keys()], true)(event)) {
        warnOnce(
          key,
          `Nobody hears ${event}: ${key} stops at ":", try ${key.replace(/\*+/g, '**')}`,
        );
      }
    }
  });
}
