import type { Nexus } from 'nexus-bus';

const KERNEL = ['on', 'once', 'emit', 'listenerCount', 'settled', 'destroy'] as const;

/**
 * A view of a bus with only the methods that every bus has, and the `added` ones. It notes the name
 * of each option that it is given, since a lean bus refuses those whose feature it lacks.
 */
export function narrowBus(whole: Nexus, ...added: (keyof Nexus)[]) {
  const optionsGiven = new Set<string>();
  const methods = [...KERNEL, ...added].map((name) => {
    function method(...args: unknown[]) {
      const options = typeof args[2] === 'boolean' ? { replay: args[2] } : (args[2] ?? {});
      for (const option of Object.keys(options)) optionsGiven.add(option);
      return (whole[name] as (...args: unknown[]) => unknown)(...args);
    }
    return [name, method];
  });
  return { bus: Object.fromEntries(methods) as Nexus, optionsGiven };
}
