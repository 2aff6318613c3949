import { circuitBreaker, debounce, exponential, Nexus, predictNext, throttle } from 'nexus-bus';
import { describe, expect, it, vi } from 'vitest';
import { hear, setup, thrownBy, typeError } from './harness';
import { makeBus } from './make-bus';

describe('config', () => {
  const defaults = {
    defaultPriority: 'normal',
    replayMemory: 0,
    requestTimeout: 5000,
    onError: expect.any(Function),
    greedyWildcards: false,
    debug: false,
    limits: { queue: 1_000_000, depth: 100, names: 10_000 },
  };

  it('holds the defaults', () => {
    expect(new Nexus().config).toMatchObject(defaults);
    expect(new Nexus().config.chaos).toBeFalsy();
  });

  it('takes an undefined option for one that is left out', () => {
    const options = Object.fromEntries(Object.keys(defaults).map((key) => [key, undefined]));
    expect(new Nexus(options).config).toMatchObject(defaults);
    expect(new Nexus({ limits: { depth: undefined } }).config).toMatchObject(defaults);
  });

  it('holds what was given, and the defaults of the other limits', () => {
    const { bus } = setup({ requestTimeout: 10, replayMemory: { a: 2 }, limits: { depth: 3 } });
    expect(bus.config).toMatchObject({
      requestTimeout: 10,
      replayMemory: { a: 2 },
      limits: { ...defaults.limits, depth: 3 },
    });
  });

  it('leaves the object of options as it was', () => {
    const options = Object.freeze({ limits: Object.freeze({ depth: 3 }) });
    new Nexus(options).config.chaos = {};
    expect(new Nexus(options).config.chaos).toBeFalsy();
  });
});

describe('an option that makes no sense throws at once and is named', () => {
  it.each([
    ['defaultPriority', { defaultPriority: 'urgent' }],
    ['defaultPriority', { defaultPriority: 'constructor' }],
    ['replayMemory', { replayMemory: -1 }],
    ['replayMemory', { replayMemory: NaN }],
    ['replayMemory', { replayMemory: 1.5 }],
    ['replayMemory', { replayMemory: '1' }],
    ['replayMemory', { replayMemory: { a: -1 } }],
    ['requestTimeout', { requestTimeout: -1 }],
    ['requestTimeout', { requestTimeout: NaN }],
    ['requestTimeout', { requestTimeout: '5' }],
    ['onError', { onError: 'log' }],
    ['greedyWildcards', { greedyWildcards: 'no' }],
    ['schemas', { schemas: { a: {} } }],
    ['teleport', { teleport: {} }],
    ['crossTabName', { crossTabName: 7 }],
    ['debug', { debug: 'false' }],
    ['chaos', { chaos: 'yes' }],
    ['dropRate', { chaos: { dropRate: 2 } }],
    ['dropRate', { chaos: { dropRate: -0.1 } }],
    ['maxDelay', { chaos: { maxDelay: NaN } }],
    ['exclude', { chaos: { exclude: 'a' } }],
    ['seed', { chaos: { seed: NaN } }],
    ['quiet', { chaos: { quiet: 'yes' } }],
    ['queue', { limits: { queue: -1 } }],
    ['depth', { limits: { depth: NaN } }],
    ['names', { limits: { names: '9' } }],
  ])('on the bus: %s in %o', (name, options) => {
    expect(thrownBy(() => makeBus(options as never))).toEqual(typeError(name));
  });

  describe.each(['on', 'once', 'handle', 'pipe'] as const)('on %s', (method) => {
    it.each([
      ['priority', 'urgent'],
      ['replay', 'yes'],
      ['signal', {}],
      ['attempts', -1],
      ['attempts', NaN],
      ['attempts', 1.5],
      ['backoff', -1],
      ['backoff', 'slow'],
      ['retryIf', true],
      ['onRetry', 1],
      ['fallback', 'none'],
      ['breaker', { threshold: 3 }],
    ])('%s: %o', (name, value) => {
      const { bus } = setup();
      const subscribe = () => (bus[method] as Nexus['on'])('a', () => {}, { [name]: value });
      expect(thrownBy(subscribe)).toEqual(typeError(name));
      expect(bus.listeners.size).toBe(0);
    });
  });

  const bad = 'bad' as never;
  it.each<[string, (bus: Nexus) => unknown]>([
    ['priority', (bus) => bus.emit('a', 1, { priority: bad })],
    ['local', (bus) => bus.emit('a', 1, { local: bad })],
    ['options', (bus) => bus.emit('a', 1, 'high' as never)],
    ['priority', (bus) => bus.request('a', 1, { priority: bad })],
    ['timeout', (bus) => bus.request('a', 1, -1)],
    ['timeout', (bus) => bus.request('a', 1, { timeout: NaN })],
    ['signal', (bus) => bus.request('a', 1, { signal: bad })],
    ['timeout', (bus) => bus.waitFor('a', { timeout: -1 })],
    ['signal', (bus) => bus.waitFor('a', { signal: bad })],
    ['signal', (bus) => bus.events('a', { signal: bad })],
    ['observer', (bus) => bus.trace(bad)],
    ['dropRate', (bus) => (bus.config.chaos = { dropRate: 2 })],
    ['threshold', (bus) => predictNext(bus, { threshold: 2 })],
    ['threshold', () => circuitBreaker({ threshold: 0 })],
    ['resetAfter', () => circuitBreaker({ resetAfter: -1 })],
    ['onStateChange', () => circuitBreaker({ onStateChange: bad })],
    ['timer', () => circuitBreaker({ timer: bad })],
    ['initial', () => exponential({ initial: -1 })],
    ['factor', () => exponential({ factor: NaN })],
    ['max', () => exponential({ max: -1 })],
    ['jitter', () => exponential({ jitter: bad })],
    ['debounce', () => debounce(-1)],
    ['throttle', () => throttle(undefined as never)],
    ['trailing', () => throttle(1, { trailing: bad })],
  ])('on a call, which then has no effect: %s (%#)', async (name, call) => {
    const teleport = vi.fn();
    const { bus } = setup({ replayMemory: 1, teleport });
    expect(thrownBy(() => call(bus))).toEqual(typeError(name));
    expect(bus.listenerCount()).toBe(0);
    const heard = hear(bus, 'a', true);
    await bus.settled();
    expect(heard).toEqual([]);
    expect(teleport).not.toHaveBeenCalled();
  });

  it.each([
    ['Invalid options', () => new Nexus(null as never)],
    ['Invalid chaos', () => new Nexus({ chaos: true as never })],
    ['Invalid schemas.a', () => new Nexus({ schemas: { a: null as never } })],
    ['Invalid signal', () => new Nexus().on('a', () => {}, { signal: null as never })],
    ['Invalid breaker', () => new Nexus().on('a', () => {}, { breaker: null as never })],
    ['Invalid peer', () => new Nexus().connect(null as never)],
  ])('where an object belongs: %s', (message, action) => {
    expect(thrownBy(action)).toEqual(typeError(message));
  });
});
