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
    if (record.type === 'destroy') return;
    const { type, event } = record;
    if (type === 'emit' || type === 'request' || type === 'drop' || type === 'retry') {
      console.log(
        '%s',
        `[Nexus] ${type} ${event}`,
        type === 'retry' ? record.error : record.payload,
      );
    }
    if (type === 'subscribe') {
      const channel = kernel.names.get(event) ?? kernel.patterns.get(event);
      if (channel && channel.subscribers.size > PROBABLE_LEAK) {
        warnOnce(`leak ${event}`, `Probable leak: over ${PROBABLE_LEAK} listeners on "${event}".`);
      }
    }
    if (type === 'emit' && !routeOf(kernel, event).length) {
      for (const pattern of kernel.patterns.keys()) {
        if (!compile([pattern], true)(event)) continue;
        const wider = pattern.replace(/\*+/g, '**');
        warnOnce(
          `miss ${pattern}`,
          `Nobody hears "${event}": "${pattern}" stops at ":", "${wider}" would match.`,
        );
      }
    }
  });
}
