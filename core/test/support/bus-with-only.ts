import { Nexus } from 'nexus-bus';

const ALWAYS = ['on', 'once', 'emit', 'listenerCount', 'settled', 'destroy'];

/** A synchronous bus that has only the methods of every bus, and the `members` that are named. */
export function busWithOnly(...members: string[]): Nexus {
  const whole: any = new Nexus({ defaultPriority: 'critical' });
  const entries = [...ALWAYS, ...members].map((name) => [
    name,
    typeof whole[name] === 'function' ? whole[name].bind(whole) : whole[name],
  ]);
  return Object.fromEntries(entries);
}
