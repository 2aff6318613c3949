import { runInThisContext } from 'node:vm';
import { Nexus } from 'nexus-bus';
import * as lean from 'nexus-bus/lean';
import { describe, expect, it, onTestFinished, vi } from 'vitest';
import { z } from 'zod';
import { bundle } from '../../../tests/support/bundle';
import { filled, hear, silence, throwing, thrownBy, traced, typeError, watch } from './harness';

// Most of this does not compile on a typed bus, which is the first line of defence.
type AnyBus = Nexus & { with(...features: unknown[]): AnyBus };
type AnyFeature = (options?: object) => unknown;

const { createBus, ...FEATURES } = lean as unknown as {
  createBus(options?: object): AnyBus;
} & Record<Name, AnyFeature>;
type Name = Exclude<keyof typeof lean, 'createBus'>;
const NAMES = Object.keys(FEATURES) as Name[];
const { chaos, lanes, patterns, replay, requests, retries, schemas, teleport, tracing } = FEATURES;

function busWith(...features: unknown[]) {
  const bus = createBus().with(...features);
  onTestFinished(() => bus.destroy());
  return bus;
}

const KERNEL_MEMBERS = ['on', 'once', 'emit', 'listenerCount', 'settled', 'destroy', 'with'];
const critical = { priority: 'critical' } as const;
const needs = (feature: Name) => typeError(`bus.with(${feature}())`);

describe('a bus with no feature', () => {
  it('has only the methods of the kernel', () => {
    expect(Object.keys(busWith())).toEqual(KERNEL_MEMBERS);
  });

  it('delivers in the critical and normal lanes, to on and once, until a signal aborts', async () => {
    const bus = busWith();
    const [controller, once] = [new AbortController(), vi.fn()];
    const heard = hear(bus, 'a', { signal: controller.signal });
    bus.once('a', once);
    bus.emit('a', 'normal');
    bus.emit('a', 'critical', critical);
    expect([heard, bus.listenerCount('a')]).toEqual([['critical'], 1]);
    await bus.settled();
    controller.abort();
    bus.emit('a', 'unheard', critical);
    expect([heard, once.mock.calls]).toEqual([['critical', 'normal'], [['critical']]]);
  });

  it('takes defaultPriority, onError and limits', () => {
    const onError = vi.fn();
    const bus = createBus({ defaultPriority: 'critical', onError, limits: { depth: 3 } });
    bus.on('a', () => bus.emit('a', 1));
    bus.emit('a', 1);
    expect(onError.mock.calls).toMatchObject([
      [{ message: expect.stringContaining('depth limit of 3') }, { event: 'a', payload: 1 }],
    ]);
  });

  it('delivers nothing after destroy', async () => {
    const bus = busWith();
    const heard = hear(bus, 'a');
    bus.emit('a');
    bus.destroy();
    bus.emit('a', 1, critical);
    await bus.settled();
    expect([heard, bus.listenerCount()]).toEqual([[], 0]);
  });
});

describe('what needs a missing feature throws a TypeError that names it', () => {
  function allBut(missing: Name) {
    const bringsIt = (name: Name) =>
      name === missing || (name === 'retain' && missing === 'replay');
    return busWith(...NAMES.filter((name) => !bringsIt(name)).map((name) => FEATURES[name]({})));
  }

  it.each<[string, unknown, Name]>([
    ['greedyWildcards', true, 'patterns'],
    ['defaultPriority', 'high', 'lanes'],
    ['defaultPriority', 'background', 'lanes'],
    ['requestTimeout', 10, 'requests'],
    ['replayMemory', 1, 'replay'],
    ['debug', true, 'tracing'],
    ['chaos', {}, 'chaos'],
    ['schemas', {}, 'schemas'],
    ['teleport', () => {}, 'teleport'],
    ['crossTabName', 'app', 'crossTab'],
    ['crossTabEvents', ['a'], 'crossTab'],
    ['retain', ['a'], 'retain'],
  ])('createBus with %s: %o', (option, value, feature) => {
    expect(thrownBy(() => createBus({ [option]: value }))).toEqual(
      typeError(`bus.with(${feature}(`),
    );
  });

  it.each<[unknown, Name]>([
    [{ priority: 'critical' }, 'lanes'],
    [{ replay: true }, 'replay'],
    [true, 'replay'],
    [{ attempts: 2 }, 'retries'],
    [{ backoff: 0 }, 'retries'],
    [{ retryIf() {} }, 'retries'],
    [{ onRetry() {} }, 'retries'],
    [{ fallback() {} }, 'retries'],
    [{ breaker: { enter() {} } }, 'retries'],
  ])('a subscription with %o', (options, feature) => {
    const bus = allBut(feature);
    for (const method of ['on', 'once', 'handle'] as const) {
      const subscribe = () => (bus[method] as Nexus['on'])('a', () => {}, options as never);
      expect(thrownBy(subscribe)).toEqual(needs(feature));
    }
    expect(bus.listenerCount()).toBe(0);
  });

  it.each(['on', 'once', 'pipe', 'waitFor', 'events'] as const)('a pattern in %s', (method) => {
    const bus = allBut('patterns');
    const rest = method === 'waitFor' || method === 'events' ? [] : [() => {}];
    const error = thrownBy(() => Reflect.apply(bus[method], bus, ['a:*', ...rest]));
    expect([error, error]).toEqual([needs('patterns'), typeError('a:*')]);
  });

  it.each(['high', 'background'] as const)('an emit or a request in the %s lane', (priority) => {
    const bus = allBut('lanes');
    expect(thrownBy(() => bus.emit('a', 1, { priority }))).toEqual(needs('lanes'));
    expect(thrownBy(() => bus.request('a', 1, { priority }))).toEqual(needs('lanes'));
  });

  it('an assignment to config.chaos', () => {
    expect(thrownBy(() => (allBut('chaos').config.chaos = {}))).toEqual(needs('chaos'));
  });

  it('but not an option that asks for nothing', () => {
    const bus = busWith();
    const heard = [false, { replay: false }, { attempts: undefined }].map((options) =>
      hear(bus, 'a', options),
    );
    bus.emit('a', 1, critical);
    expect(heard).toEqual([[1], [1], [1]]);
  });
});

/** For each feature: its options, the members that it adds, and a use of it that gives "works". */
const USES: Record<Name, { options?: object; members: string[]; use(bus: AnyBus): unknown }> = {
  patterns: {
    options: { greedyWildcards: true },
    members: [],
    use: (bus) => new Promise((resolve) => [bus.on('p:*', resolve), bus.emit('p:a:b', 'works')]),
  },
  lanes: {
    members: [],
    async use(bus) {
      const heard = hear(bus, 'lane');
      bus.emit('lane', 'ks', { priority: 'background' });
      bus.emit('lane', 'r');
      bus.emit('lane', 'wo', { priority: 'high' });
      return (await filled(heard, 3)).join('');
    },
  },
  requests: {
    members: ['request', 'handle'],
    async use(bus) {
      const answer = bus.request('late');
      await bus.settled();
      bus.handle('late', () => 'works');
      return answer;
    },
  },
  replies: {
    members: ['request', 'handle', 'reply'],
    use(bus) {
      bus.on('replied', async (payload) => bus.reply(payload, await 'works'));
      return bus.request('replied', {});
    },
  },
  requestAll: {
    members: ['request', 'handle', 'requestAll'],
    async use(bus) {
      bus.handle('all', () => 'wor');
      bus.handle('all', () => 'ks');
      const answers = await bus.requestAll('all');
      return answers.map((answer) => answer.status === 'fulfilled' && answer.value).join('');
    },
  },
  replay: {
    options: { replayMemory: 1 },
    members: ['cursor', 'clearHistory'],
    use(bus) {
      bus.emit('kept', 'wor');
      const [replayed] = hear(bus, 'kept', true);
      bus.clearHistory('kept');
      return replayed + bus.cursor('kept', 'ks').value;
    },
  },
  retries: {
    members: [],
    use: (bus) =>
      new Promise((resolve) => {
        const listener = vi.fn(resolve).mockImplementationOnce(throwing('no'));
        bus.on('retried', listener, { attempts: 2, backoff: 1 });
        bus.emit('retried', 'works');
      }),
  },
  detailed: {
    members: [],
    use: (bus) =>
      new Promise((resolve) => {
        bus.on('works', ({ name }) => resolve(name), { detailed: true });
        bus.emit('works');
      }),
  },
  middleware: {
    members: ['request', 'handle', 'use'],
    use(bus) {
      bus.use('cached:*', () => 'works');
      return bus.request('cached:a');
    },
  },
  streams: {
    members: ['request', 'handle', 'stream', 'handleStream'],
    async use(bus) {
      bus.handleStream('streamed', () => ['works']);
      return (await bus.stream('streamed').next()).value;
    },
  },
  waiting: {
    members: ['waitFor', 'events'],
    async use(bus) {
      const events = bus.events('second');
      bus.emit('first', 'wor');
      bus.emit('second', 'ks');
      return (await bus.waitFor('first')) + (await events.next()).value;
    },
  },
  pipes: {
    members: ['pipe'],
    use: (bus) =>
      new Promise((resolve) => {
        bus.pipe('piped', (text, next) => next(`${text}ks`), resolve);
        bus.emit('piped', 'wor');
      }),
  },
  tracing: {
    members: ['trace', 'listeners', 'config'],
    use(bus) {
      const records = traced(bus);
      bus.emit('traced', 'works');
      return (records[0] as { payload: string }).payload;
    },
  },
  chaos: {
    members: ['chaosStats', 'config'],
    use(bus) {
      silence('warn');
      const heard = hear(bus, 'chaotic');
      bus.config.chaos = { dropRate: 1 };
      bus.emit('chaotic', 'dropped', critical);
      bus.config.chaos = undefined;
      bus.emit('chaotic', 'works', critical);
      return heard.join();
    },
  },
  peers: {
    members: ['request', 'handle', 'connect', 'config'],
    async use(bus) {
      using _ = bus.connect({ request: async () => 'works' });
      return await bus.request('forwarded');
    },
  },
  teleport: {
    members: ['request', 'handle', 'feed'],
    use: (bus) => new Promise((resolve) => [bus.on('fed', resolve), bus.feed('fed', 'works')]),
  },
  schemas: {
    options: { schemas: { checked: z.string().trim() } },
    members: [],
    use(bus) {
      // Only what comes from another context is checked, so it needs a way in.
      const heard = hear(bus, 'checked');
      bus.with(teleport()).feed('checked', ' works ');
      return filled(heard, 1).then(String);
    },
  },
  retain: {
    options: { retain: ['retained'] },
    members: ['cursor', 'clearHistory', 'retained'],
    use(bus) {
      bus.emit('retained', 'works');
      return hear(bus, 'retained', true)[0];
    },
  },
  crossTab: {
    options: { crossTabName: 'app' },
    members: [],
    // Outside a browser it only has to stay out of the way. real-tabs.test.ts has the tabs.
    use: (bus) => new Promise((resolve) => [bus.on('tab', resolve), bus.emit('tab', 'works')]),
  },
};

const featureOf = (name: Name) => FEATURES[name](USES[name].options);

describe.each(NAMES)('%s()', (name) => {
  const { members, use } = USES[name];

  it('works alone, and adds only its members and those of what it brings', async () => {
    const bus = busWith(featureOf(name));
    expect(Object.keys(bus)).toEqual([...KERNEL_MEMBERS, ...members]);
    expect(await use(bus)).toBe('works');
  });

  it('works before and after all others', async () => {
    const others = NAMES.filter((other) => other !== name).map(featureOf);
    expect(await use(busWith(featureOf(name), ...others))).toBe('works');
    expect(await use(busWith(...others.toReversed(), featureOf(name)))).toBe('works');
  });

  it('keeps its options when it is added again with none, or was there with none', async () => {
    const plain = FEATURES[name]({});
    expect(await use(busWith(featureOf(name), plain))).toBe('works');
    expect(await use(busWith(plain, featureOf(name)))).toBe('works');
  });

  it('can be added to a bus in use, which loses nothing', async () => {
    const bus = busWith();
    const heard = hear(bus, 'a');
    bus.emit('a', 1, critical);
    bus.emit('a', 2);
    expect(bus.with(featureOf(name))).toBe(bus);
    bus.emit('a', 3);
    expect(await use(bus)).toBe('works');
    await bus.settled();
    expect(heard).toEqual([1, 2, 3]);
  });
});

describe('a feature that is added twice', () => {
  const [send, schema] = [() => {}, z.string()];

  describe.each<[Name, string, () => unknown, unknown]>([
    ['patterns', 'greedyWildcards', () => true, false],
    ['lanes', 'defaultPriority', () => 'high', 'background'],
    ['requests', 'requestTimeout', () => 10, 5000],
    ['replay', 'replayMemory', () => ({ a: 1 }), { a: 2 }],
    ['tracing', 'debug', () => false, true],
    ['chaos', 'chaos', () => ({ dropRate: 0 }), { dropRate: 1 }],
    ['chaos', 'chaos', () => ({ exclude: ['a'] }), { exclude: ['b'] }],
    ['teleport', 'teleport', () => send, () => {}],
    ['schemas', 'schemas', () => ({ a: schema }), { a: z.number() }],
    ['crossTab', 'crossTabName', () => 'app', 'other'],
    ['retain', 'retain', () => ['a', 'b:*'], ['a']],
  ])('%s (%#)', (name, option, makeValue, other) => {
    const given = (value: unknown) => FEATURES[name]({ [option]: value });

    it('takes an equal value', () => {
      const bus = busWith(tracing(), given(makeValue()), given(makeValue()));
      expect(bus.config).toHaveProperty(option, makeValue());
    });

    it('throws for another value, names the option, and keeps the first', () => {
      const bus = busWith(tracing(), given(makeValue()));
      expect(thrownBy(() => bus.with(given(other)))).toEqual(typeError(option));
      expect(bus.config).toHaveProperty(option, makeValue());
    });
  });

  it('conflicts with the defaultPriority of createBus only if that was given', () => {
    const high = lanes({ defaultPriority: 'high' });
    const explicit = createBus({ defaultPriority: 'normal' });
    expect(thrownBy(() => explicit.with(high))).toEqual(typeError('defaultPriority'));
    expect(busWith(high, tracing()).config.defaultPriority).toBe('high');
  });

  it('says that two lists are not merged, and shows two numbers', () => {
    const lists = [['a'], ['b']].map((retain) => FEATURES.retain({ retain }));
    const numbers = [1, 2].map((requestTimeout) => requests({ requestTimeout }));
    expect(thrownBy(() => busWith(...lists))).toEqual(typeError('not merged'));
    expect(thrownBy(() => busWith(...numbers))).toEqual(typeError('1 and 2'));
  });

  it('leaves a spy on its method in place', async () => {
    const bus = busWith(requests());
    const spy = vi.spyOn(bus, 'request').mockResolvedValue('mocked');
    bus.with(requests(), FEATURES.peers());
    expect(bus.request).toBe(spy);
    expect(await bus.request('a')).toBe('mocked');
  });

  it('shows the tools the names that only the second retains', () => {
    const bus = busWith(FEATURES.retain({}), FEATURES.retain({ retain: ['a'] }));
    expect(bus.retained?.keys).toEqual(['a']);
  });

  it('does its work once', async () => {
    const [log, send] = [silence('log'), vi.fn()];
    silence('warn');
    const features = [
      teleport({ teleport: send }),
      replay({ replayMemory: 5 }),
      tracing({ debug: true }),
      chaos({ chaos: { dropRate: 0, maxDelay: 0 } }),
      retries(),
    ];
    const bus = busWith(...features, ...features);
    const listener = vi.fn();
    bus.on('a', listener, { attempts: 2 });
    bus.emit('a', 1);
    await bus.settled();
    const counts = [listener, send, log].map(({ mock }) => mock.calls.length);
    expect([...counts, bus.chaosStats.total, hear(bus, 'a', true).length]).toEqual([1, 1, 1, 1, 1]);
  });

  it('keeps its history, handlers, patterns and what waits in its lanes', async () => {
    const features = [replay({ replayMemory: 1 }), requests(), patterns(), lanes()];
    const bus = busWith(...features);
    const heard = hear(bus, 'a:*');
    bus.handle('ask', () => 'answer');
    bus.emit('a:b', 1, { priority: 'background' });
    const answer = bus.request('ask', 1, { priority: 'high' });
    bus.with(...features, replay());
    await bus.settled();
    expect([heard, hear(bus, 'a:b', true), await answer]).toEqual([[1], [1], 'answer']);
  });

  it('leaves in force what was assigned to config.chaos', () => {
    const bus = busWith(chaos());
    bus.config.chaos = { dropRate: 1 };
    expect(bus.with(chaos()).config.chaos).toEqual({ dropRate: 1 });
  });
});

it.each(['replies', 'peers', 'teleport'] as const)(
  'the requests that %s brings take their options from requests(), in either order',
  async (name) => {
    const features = [FEATURES[name](), requests({ requestTimeout: 10 })];
    vi.useFakeTimers();
    onTestFinished(() => void vi.useRealTimers());
    const buses = [busWith(...features), busWith(...features.toReversed())];
    const outcomes = buses.map((bus) => watch(bus.request('a')));
    await vi.advanceTimersByTimeAsync(10);
    expect(outcomes.map(({ state }) => state)).toEqual(['rejected', 'rejected']);
  },
);

describe('a feature that is added late', () => {
  it('reaches a name that was emitted before', () => {
    const bus = busWith();
    hear(bus, 'a:b');
    bus.emit('a:b', 1, critical);
    const heard = hear(bus.with(patterns()), 'a:*');
    bus.emit('a:b', 2, critical);
    const records = traced(bus.with(tracing(), replay({ replayMemory: 1 })));
    bus.emit('a:b', 3, critical);
    expect([heard, hear(bus, 'a:b', true)]).toEqual([[2, 3], [3]]);
    expect(records[0]).toMatchObject({ type: 'emit', payload: 3 });
  });

  it('widens the patterns that are there, with greedyWildcards', () => {
    const bus = busWith(patterns());
    const heard = hear(bus, 'a:*');
    bus.emit('a:b:c', 1, critical);
    bus.with(patterns({ greedyWildcards: true })).emit('a:b:c', 2, critical);
    expect(heard).toEqual([2]);
  });

  it('widens the pattern of a middleware too, so that no listener hears what it guards', () => {
    const bus = busWith(patterns(), FEATURES.middleware());
    const [guard, heard] = [vi.fn(), hear(bus, 'admin:*')];
    bus.use('admin:*', guard);
    bus.emit('admin:user:delete', 1, critical);
    bus.with(patterns({ greedyWildcards: true })).emit('admin:user:delete', 2, critical);
    expect([heard, guard.mock.calls]).toMatchObject([[], [[{ payload: 2 }]]]);
  });

  it('cannot narrow what the tabs share, and says so also if it repeats the name', () => {
    const bus = busWith(FEATURES.crossTab({ crossTabName: 'app' }));
    const narrower = FEATURES.crossTab({ crossTabName: 'app', crossTabEvents: ['a'] });
    expect(thrownBy(() => bus.with(narrower))).toEqual(typeError('the first crossTabName'));
  });

  it('keeps the history of a name that has had a cursor', () => {
    const bus = busWith(replay());
    bus.cursor('a');
    bus.emit('a', 1);
    bus.with(replay({ replayMemory: 2 }));
    for (const n of [2, 3]) bus.emit('a', n);
    expect(hear(bus, 'a', true)).toEqual([2, 3]);
  });

  it('checks what an earlier peer brings, with schemas', async () => {
    const bus = busWith(FEATURES.peers());
    const [connection, heard] = [bus.connect({}), hear(bus, 'a')];
    bus.with(schemas({ schemas: { a: z.string().trim() } }));
    connection.emit('a', ' tea ');
    expect(await filled(heard, 1)).toEqual(['tea']);
  });

  it('can be added by a listener, in the middle of a batch', async () => {
    const bus = busWith();
    const heard = hear(bus, 'a');
    bus.once('a', () => bus.with(lanes()).emit('a', 'high', { priority: 'high' }));
    for (const n of [1, 2]) bus.emit('a', n);
    await bus.settled();
    expect(heard).toEqual([1, 'high', 2]);
  });

  it('does not bring a destroyed bus back', async () => {
    const [bus, send] = [busWith(), vi.fn()];
    bus.destroy();
    bus.with(...NAMES.map(featureOf), teleport({ teleport: send }));
    const heard = hear(bus, 'a');
    bus.emit('a', 1, critical);
    await expect(bus.request('a')).rejects.toThrow('destroyed');
    expect([heard, send.mock.calls]).toEqual([[], []]);
  });
});

describe('with', () => {
  it('gives two buses nothing in common but the feature', () => {
    const feature = replay({ replayMemory: 1 });
    const [one, two] = [busWith(feature), busWith(feature)];
    one.emit('a', 1);
    expect([hear(one, 'a', true), hear(two, 'a', true)]).toEqual([[1], []]);
    expect(thrownBy(() => hear(busWith(), 'a', true))).toEqual(needs('replay'));
  });

  it.each([[undefined], [{}], ['patterns'], [patterns]])('refuses %o', (notAFeature) => {
    expect(thrownBy(() => busWith(notAFeature))).toEqual(typeError('feature'));
  });

  it('refuses a feature from another copy of the package', async () => {
    const code = await bundle(`export * from 'nexus-bus/lean'`, {
      format: 'iife',
      globalName: 'copy',
    });
    const copy: typeof lean = runInThisContext(`(() => { ${code}; return copy; })()`);
    expect(thrownBy(() => busWith(copy.requests()))).toEqual(typeError('this copy'));
    expect(copy.createBus().with(copy.requests()).request).toBeTypeOf('function');
  });

  it('names an option that makes no sense', () => {
    const add = () => busWith(requests({ requestTimeout: -1 }));
    expect(thrownBy(add)).toEqual(typeError('requestTimeout'));
  });
});

describe('Nexus', () => {
  it('has the members of every feature, and all but config on its prototype', () => {
    const members = Object.keys(busWith(...NAMES.map(featureOf)));
    const offPrototype = members.filter((member) => !Object.hasOwn(Nexus.prototype, member));
    expect(offPrototype).toEqual(['with', 'config']);
    expect(members.filter((member) => Object.hasOwn(new Nexus(), member))).toEqual(['config']);
  });

  it('lets a subclass override a method and call super', () => {
    class Shouting extends Nexus {
      override emit(name: string, payload?: any) {
        super.emit(name, payload.toUpperCase());
      }
    }
    const bus = new Shouting({ defaultPriority: 'critical' });
    const heard = hear(bus, 'a');
    bus.emit('a', 'tea');
    expect(heard).toEqual(['TEA']);
  });

  it('shows its calls to a spy on the prototype, also if it was made before', async () => {
    const bus = new Nexus();
    const spies = (['handle', 'request', 'emit'] as const).map((method) =>
      vi.spyOn(Nexus.prototype, method),
    );
    bus.handle('a', () => 'answer');
    bus.emit('b');
    expect(await bus.request('a')).toBe('answer');
    expect(spies.map(({ mock }) => mock.contexts)).toEqual([[bus], [bus], [bus]]);
  });
});

describe('an option in the wrong place', () => {
  const misplace = (name: Name, options: unknown) => () =>
    createBus().with((lean[name] as (options: unknown) => never)(options));

  it.each<[Name, object]>([
    ['schemas', { 'cart:add': {} }],
    ['chaos', { dropRate: 1 }],
    ['peers', { requestTimeout: 10 }],
    ['retries', { attempts: 3 }],
    ['requests', { replayMemory: 5 }],
  ])('is refused by %s: %o', (name, options) => {
    const message = `${Object.keys(options)[0]} is no option of ${name}()`;
    expect(thrownBy(misplace(name, options))).toEqual(typeError(message));
  });

  it('is no mistake if another feature takes it from the same object', () => {
    const options = { requestTimeout: 10, debug: false };
    const bus = createBus().with(lean.tracing(options), lean.requests(options));
    expect(bus.config).toMatchObject({ requestTimeout: 10, replayMemory: 0 });
  });

  it('that is no object names its feature', () => {
    expect(thrownBy(misplace('replay', 5))).toEqual(typeError('options of replay()'));
    expect(thrownBy(misplace('retain', ['a']))).toEqual(typeError('retain() takes an object'));
  });
});
