import { runInThisContext } from 'node:vm';
import { sharedNexus } from 'nexus-bus';
import { beforeAll, describe, expect, it, onTestFinished, vi } from 'vitest';
import { bundle } from '../../../tests/support/bundle';
import { hear, silence, throwing, thrownBy, typeError } from './harness';

type Package = typeof import('nexus-bus');

async function loadCopy(minify: boolean): Promise<Package> {
  const code = await bundle(`export * from 'nexus-bus'`, {
    format: 'iife',
    globalName: 'copy',
    minify,
  });
  return runInThisContext(`(() => { ${code}; return copy; })()`);
}

let one: Package;
let two: Package;
beforeAll(async () => void ([one, two] = await Promise.all([loadCopy(false), loadCopy(true)])));

function share(copy: Package, ...args: Parameters<Package['sharedNexus']>) {
  const bus = copy.sharedNexus(...args);
  onTestFinished(() => bus.destroy());
  return bus;
}

describe('two copies of the package', () => {
  it("share a bus by name, with the first call's options", () => {
    silence('warn');
    expect(one.Nexus).not.toBe(two.Nexus);
    const bus = share(one, 'app', { requestTimeout: 1 });
    expect(share(two, 'app', { requestTimeout: 2 })).toBe(bus);
    expect(bus.config.requestTimeout).toBe(1);
    expect(share(two, '__proto__')).not.toBe(bus);
  });

  it('free the name on destroy, and only once', () => {
    const old = share(one, 'app');
    old.destroy();
    const fresh = share(two, 'app');
    old.destroy();
    expect(fresh).not.toBe(old);
    expect(share(one, 'app')).toBe(fresh);
  });

  it("recognise each other's errors", async () => {
    const error = await share(one, 'app')
      .request('a', 1, 1)
      .catch((error) => error);
    expect(error).toBeInstanceOf(two.NexusError);
    expect(new two.NexusError('')).toBeInstanceOf(one.NexusError);
  });

  it("take each other's breakers, operators and prediction", async () => {
    const bus = share(one, 'app', { defaultPriority: 'critical' });
    const breaker = two.circuitBreaker({ threshold: 1 });
    const [piped, predicted] = [vi.fn(), hear(bus, 'prediction:a')];
    bus.handle('pay', throwing(new Error('down')), {
      breaker,
      attempts: 2,
      backoff: two.exponential({ initial: 0 }),
    });
    await expect(bus.request('pay')).rejects.toHaveProperty('code', two.NexusErrorCode.CircuitOpen);
    bus.pipe('a', two.distinct(), piped);
    two.predictNext(bus);
    bus.emit('a', 1);
    bus.emit('a', 1);
    await bus.settled();
    expect([piped.mock.calls, predicted.length]).toEqual([[[1]], 1]);
  });

  it("talk over teleport, and pass on the code of each other's errors", async () => {
    const left = share(one, 'left', {
      teleport: (name, payload): void => right.feed(name, payload),
    });
    const right = share(two, 'right', {
      teleport: (name, payload): void => left.feed(name, payload),
    });
    right.handle('a', throwing(new one.NexusError('Sold out', 409)));
    await expect(left.request('a')).rejects.toHaveProperty('code', 409);
  });
});

describe('a later call of sharedNexus', () => {
  const options = () => ({ requestTimeout: 1, replayMemory: { a: 1 }, limits: { queue: 5 } });

  it('warns once of other options, and names only those', () => {
    const warn = silence('warn');
    share(one, 'app', options());
    const other = { ...options(), replayMemory: { a: 2 }, debug: true };
    share(two, 'app', other);
    share(two, 'app', other);
    expect(warn.mock.calls).toEqual([[expect.stringMatching(/"app".*: replayMemory, debug$/)]]);
  });

  it.each([
    ['no options', undefined],
    ['equal options', options()],
    ['some of them', { limits: {}, requestTimeout: 1, debug: undefined }],
    ['the defaults', { defaultPriority: 'normal', debug: false } as const],
  ])('is silent with %s', (_, later) => {
    const warn = silence('warn');
    expect(share(one, 'app', options())).toBe(share(two, 'app', later));
    expect(warn).not.toHaveBeenCalled();
  });
});

it.each(['', undefined])('sharedNexus refuses the name %o', (name) => {
  expect(thrownBy(() => sharedNexus(name as never))).toEqual(typeError('name'));
});

it('a bundle holds a free function only if it is imported', async () => {
  const marks = /prediction:|half-open|jitter|debounce|throttle/g;
  const found = async (names: string) =>
    new Set((await bundle(`export ${names} from 'nexus-bus'`, { minify: true })).match(marks));
  expect((await found('*')).size).toBe(5);
  expect(await found('{ Nexus }')).toEqual(new Set());
});
