import { readFileSync } from 'node:fs';
import EventEmitter2 from 'eventemitter2';
import { Nexus, NexusErrorCode } from 'nexus-bus';
import { expect, it } from 'vitest';

const page = readFileSync(new URL('../../docs/migrating.md', import.meta.url), 'utf8');
const rows = page.matchAll(
  /^\| `(\S+)` +\| `(\S+)` +\| (matches|no match) +\| (matches|no match) /gm,
);
const differences = [...rows].map((row) => row.slice(1));

const createEmitter = () => new EventEmitter2({ wildcard: true, delimiter: ':' });
const createBus = (options = {}) => new Nexus({ defaultPriority: 'critical', ...options });

/** What `run` gives for eventemitter2, and for Nexus. */
const onBoth = (run) => [createEmitter(), createBus()].map(run);

function callsOf(emitter, patterns, name) {
  const calls = [];
  for (const pattern of patterns) emitter.on(pattern, () => void calls.push(pattern));
  emitter.emit(name);
  return calls;
}

const verdicts = (pattern, name) =>
  onBoth((emitter) => (callsOf(emitter, [pattern], name).length ? 'matches' : 'no match'));

it('reads every row of the table of patterns', () => {
  expect(differences).toHaveLength(9);
});

it.each(differences)('%s on %s: eventemitter2 %s, Nexus %s', (pattern, name, theirs, ours) => {
  expect(verdicts(pattern, name)).toEqual([theirs, ours]);
});

it.each(['a:*', '*:b', 'a:*:c', '**'])('%s matches the same names on both', (pattern) => {
  for (const name of ['a', 'b', 'a:', 'a:b', 'a:c', 'b:b', 'a::c', 'a:b:c', 'a:b:b', 'a:b:b:c']) {
    const [theirs, ours] = verdicts(pattern, name);
    expect(ours, name).toBe(theirs);
  }
});

it.each([['a:*'], [['a', 'b']]])('only eventemitter2 emits %j', (name) => {
  expect(callsOf(createEmitter(), ['a:b'], name)).toEqual(['a:b']);
  expect(() => callsOf(createBus(), ['a:b'], name)).toThrow(TypeError);
});

it("the event's name is `this.event` there, and the second argument here", () => {
  const seen = onBoth((emitter) => {
    let names;
    emitter.on('a:*', function (_payload, name) {
      names = { inThis: this?.event, inArgument: name };
    });
    emitter.emit('a:b', 1);
    return names;
  });
  expect(seen).toEqual([{ inThis: 'a:b' }, { inArgument: 'a:b' }]);
});

it('only Nexus calls patterns in the order of subscription', () => {
  expect(onBoth((emitter) => callsOf(emitter, ['**', 'a:*', 'a:b'], 'a:b'))).toEqual([
    ['a:b', 'a:*', '**'],
    ['a:b', '**', 'a:*'],
  ]);
});

it('only eventemitter2 counts a pattern among the listeners of a name', () => {
  const counts = onBoth((emitter) => {
    emitter.on('a:*', () => {});
    return emitter.listenerCount('a:b');
  });
  expect(counts).toEqual([1, 0]);
});

it('only Nexus ends a cascade at a depth of 100, unless the limit is raised', () => {
  function depthReached(emitter, goal) {
    let depth = 0;
    emitter.on('a', () => {
      if (++depth < goal) emitter.emit('a');
    });
    emitter.emit('a');
    return depth;
  }
  const errors = [];
  expect(depthReached(createEmitter(), 200)).toBe(200);
  expect(() => depthReached(createEmitter(), Infinity)).toThrow(RangeError);
  expect(depthReached(createBus({ onError: (error) => errors.push(error) }), 200)).toBe(100);
  expect(errors).toMatchObject([{ code: NexusErrorCode.LimitExceeded }]);
  expect(depthReached(createBus({ limits: { depth: 200 } }), 200)).toBe(200);
});
