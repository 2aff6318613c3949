import { createMatcher } from 'nexus-bus';
import { describe, expect, it, vi } from 'vitest';
import { hear, setupSync, silence, thrownBy, typeError } from './harness';

function heardBy(pattern: string, names: string[], greedyWildcards = false) {
  const { bus } = setupSync({ greedyWildcards });
  const heard = hear(bus, pattern);
  for (const name of names) bus.emit(name, name);
  return heard;
}

describe.each([
  ['user:*', ['user:login'], ['user', 'user:profile:edit', 'users:login']],
  ['*:error', ['api:error'], ['api:v1:error', 'error', 'api:errors']],
  ['api:*:*', ['api:v1:users'], ['api:v1', 'api:v1:users:7']],
  ['user:log*', ['user:login', 'user:log'], ['user:log:x', 'user:lo']],
  ['user:*in', ['user:login', 'user:in'], ['user:a:in', 'user:inn']],
  ['ab*ba', ['abba', 'ab-ba'], ['aba']],
  ['user:**', ['user:login', 'user:profile:edit'], ['user', 'users:a']],
  ['**:error', ['api:error', 'api:v1:error'], ['error', 'api:error:x']],
  ['a:**:z', ['a:b:z', 'a:b:c:z', 'a:z:z'], ['a:z', 'a:b:c']],
  ['user:log**', ['user:log', 'user:login', 'user:log:x'], ['user:x']],
  ['*', ['a', 'a:b:c'], []],
  ['**', ['a', 'a:b:c'], []],
  ['v1.0:*', ['v1.0:a'], ['v1x0:a']],
  ['$sys[0]:*', ['$sys[0]:a'], ['$sys0:a']],
  ['(a|b)+\\*', ['(a|b)+\\c'], ['a', 'ab\\c']],
  ['__proto__:*', ['__proto__:constructor'], ['constructor:a']],
  ['注文:*', ['注文:確定', '注文:🙂', '注文:a\nb'], ['注:確定']],
])('the pattern %s', (pattern, matches, others) => {
  const names = [...matches, ...others];

  it('selects what a listener hears', () => {
    expect(heardBy(pattern, names)).toEqual(matches);
  });

  it('selects what is replayed', () => {
    const { bus } = setupSync({ replayMemory: 1 });
    for (const name of names) bus.emit(name, name);
    expect(hear(bus, pattern, true)).toEqual(matches);
  });

  it('means the same to createMatcher', () => {
    expect(names.filter(createMatcher([pattern]))).toEqual(matches);
  });
});

describe('pattern listeners', () => {
  it('run once for a name that matches in several ways', () => {
    expect(heardBy('**:a:**', ['a:a:a:a:a'])).toHaveLength(1);
  });

  it('leave the exact listeners alone when they end', () => {
    const { bus } = setupSync();
    const exact = [hear(bus, 'a:b:c'), hear(bus, 'a:b:c')];
    const listener = vi.fn();
    bus.on('a:*:*', listener)();
    bus.emit('a:b:c', 1);
    expect(exact).toEqual([[1], [1]]);
    expect(listener).not.toHaveBeenCalled();
  });

  it('leave longer and shorter patterns alone when they end', () => {
    const { bus } = setupSync();
    const heard = [hear(bus, 'a:*'), hear(bus, 'a:*:*:*')];
    bus.on('a:*:*', () => {})();
    bus.emit('a:b', 1);
    bus.emit('a:b:c:d', 2);
    expect(heard).toEqual([[1], [2]]);
  });

  it('come and go for a name that was emitted before', () => {
    const { bus } = setupSync();
    const listener = vi.fn();
    bus.on('a:b', () => {});
    bus.emit('a:b', 1);
    const end = bus.on('a:*', listener);
    bus.emit('a:b', 2);
    end();
    bus.emit('a:b', 3);
    expect(listener.mock.calls).toEqual([[2, 'a:b']]);
  });

  it('come and go for a name that only patterns hear, after it has come many times', () => {
    const { bus } = setupSync();
    const heard = new Set<string>();
    const on = (key: string) => bus.on(key, () => void heard.add(key));
    const hearers = () => {
      heard.clear();
      for (let left = 200; left > 0; left--) bus.emit('a:b');
      return [...heard];
    };
    expect(hearers()).toEqual([]);
    const endFirst = on('a:*');
    expect(hearers()).toEqual(['a:*']);
    on('*:b');
    expect(hearers()).toEqual(['a:*', '*:b']);
    const endExact = on('a:b');
    expect(hearers()).toEqual(['a:b', 'a:*', '*:b']);
    endExact();
    expect(hearers()).toEqual(['a:*', '*:b']);
    endFirst();
    expect(hearers()).toEqual(['*:b']);
  });

  const SIBLINGS = ['ab:*', 'ab:*:cd', 'ab:*:c*', 'ab:*:*', 'ab:*:**', 'ab:*x:cd', 'ab:**'];

  it.each(SIBLINGS)('go on as %s when all others with the same start have ended', (kept) => {
    const names = ['ab:x', 'ab:x:cd', 'ab:x:c', 'ab:y:cd', 'ab:x:cd:e'];
    const { bus } = setupSync();
    const ends = SIBLINGS.filter((key) => key !== kept).map((key) => bus.on(key, () => {}));
    const heard = hear(bus, kept);
    for (const end of ends) end();
    for (const name of names) bus.emit(name, name);
    expect(heard).not.toEqual([]);
    expect(heard).toEqual(heardBy(kept, names));
  });

  // With backtracking none of these would finish in a lifetime.
  it.each([
    ['**:'.repeat(40) + 'z', 'a:'.repeat(200)],
    ['*a'.repeat(40) + 'z', 'a'.repeat(400)],
    ['**a'.repeat(40) + 'z', 'a:a'.repeat(200)],
  ])('match a pattern full of wildcards without backtracking (%#)', (pattern, stem) => {
    for (const greedy of [false, true]) {
      expect(heardBy(pattern, [`${stem}y`, `${stem}z`], greedy)).toEqual([`${stem}z`]);
    }
  });

  it('match a name of 50,000 segments', () => {
    expect(heardBy('**:z', ['a:'.repeat(50_000) + 'z'])).toHaveLength(1);
  });

  it('go on when one of two spellings of a pattern is left', () => {
    const { bus } = setupSync();
    const heard = hear(bus, '**');
    bus.on('*', () => {})();
    bus.emit('a', 1);
    expect(heard).toEqual([1]);
  });

  it('try a wildcard again in a later segment', () => {
    expect(heardBy('**:*x', ['a:b:cx', 'a:bx:c'])).toEqual(['a:b:cx']);
  });
});

describe('greedyWildcards', () => {
  it('lets * span segments', () => {
    expect(heardBy('user:*', ['user', 'user:a', 'user:a:b'], true)).toEqual(['user:a', 'user:a:b']);
    expect(heardBy('*:error', ['error', 'a:b:error'], true)).toEqual(['a:b:error']);
    expect(heardBy('user:log*', ['user:log:x'], true)).toEqual(['user:log:x']);
  });

  it('holds for the replay of a subscription too', () => {
    const { bus } = setupSync({ greedyWildcards: true, replayMemory: 1 });
    bus.emit('a:b:c', 1);
    expect(hear(bus, 'a:*', true)).toEqual([1]);
  });

  it('counts for the exclusions of chaos too', () => {
    silence('warn');
    const { bus } = setupSync({ greedyWildcards: true, chaos: { dropRate: 1, exclude: ['a:*'] } });
    const heard = hear(bus, '*');
    bus.emit('a:b', 1);
    bus.emit('a:b:c', 2);
    bus.emit('b', 3);
    expect(heard).toEqual([1, 2]);
  });
});

describe('createMatcher', () => {
  it('accepts a name that any of its names and patterns matches', () => {
    expect(['a', 'a:b', 'b:c', 'c'].filter(createMatcher(['a', 'b:*']))).toEqual(['a', 'b:c']);
  });

  it('accepts nothing for an empty list', () => {
    expect(createMatcher([])('a')).toBe(false);
  });

  it.each([['a:*'], [['']], [[7]]])('refuses %o', (keys) => {
    expect(thrownBy(() => createMatcher(keys as never))).toEqual(typeError());
  });
});
