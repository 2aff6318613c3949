import { createRandom } from './random.js';

/** Gives the library the run's timers, time and random ids, until the result is called. */
export function takeOverHost({ clock, seed }) {
  // Of its own, so that a change in how the library makes ids does not change the run.
  const ids = createRandom(-seed);
  const set = (run, ms) => clock.setTimer(run, ms);
  const clear = (timer) => clock.clearTimer(timer);
  const now = () => clock.now;
  const replacements = [
    [globalThis, 'setTimeout', set],
    [globalThis, 'setImmediate', set],
    [globalThis, 'clearTimeout', clear],
    [globalThis, 'clearImmediate', clear],
    [Date, 'now', now],
    [performance, 'now', now],
    [crypto, 'getRandomValues', (words) => words.map(() => ids.between(0, 2 ** 32 - 1))],
  ];
  const originals = replacements.map(([owner, name]) => [owner, name, owner[name]]);
  const assign = ([owner, name, value]) => (owner[name] = value);
  replacements.forEach(assign);
  return () => originals.forEach(assign);
}
