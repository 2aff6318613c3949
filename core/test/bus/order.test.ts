import { map, NexusErrorCode, type Connection, type Nexus, type Priority } from 'nexus-bus';
import { describe, expect, it, vi } from 'vitest';
import {
  delay,
  filled,
  hear,
  LANES,
  nexusError,
  setup,
  setupSync,
  slowSchema,
  throwing,
  watch,
} from './harness';
import { linkBuses, setupPair, WAYS, type Way } from './two-buses';

const QUEUED_LANES = LANES.slice(1);

function emitProgress(bus: Nexus) {
  bus.emit('progress', 1);
  bus.emit('progress', 2);
}

/** Requests `job`, and returns the progress and the outcome in the order that the caller saw them. */
function runJob(bus: Nexus, options?: Parameters<Nexus['request']>[2]) {
  const seen = hear(bus, 'progress');
  bus.request('job', {}, options).then(
    (result) => seen.push(result),
    (error) => seen.push(error.message),
  );
  return seen;
}

/** Each emits progress 1 and 2, and then ends the job with "done". */
const RESPONDERS = Object.entries<(bus: Nexus) => unknown>({
  'a handler': (bus) => bus.handle('job', () => (emitProgress(bus), 'done')),
  'an async handler': (bus) =>
    bus.handle('job', async () => {
      bus.emit('progress', 1);
      await delay(1);
      bus.emit('progress', 2);
      return 'done';
    }),
  'a handler that throws': (bus) =>
    bus.handle('job', () => {
      emitProgress(bus);
      throw new Error('done');
    }),
  'a late handler': (bus) =>
    setTimeout(() => bus.handle('job', () => (emitProgress(bus), 'done')), 10),
  'a second try': (bus) => {
    const handler = vi.fn(() => (emitProgress(bus), 'done'));
    bus.handle('job', handler.mockImplementationOnce(throwing('no')), { attempts: 2, backoff: 1 });
  },
  'a fallback': (bus) =>
    bus.handle('job', throwing('no'), { fallback: () => (emitProgress(bus), 'done') }),
  'a listener that replies': (bus) =>
    bus.on('job', (payload) => {
      emitProgress(bus);
      bus.reply(payload, 'done');
    }),
});

describe('an answer comes after what its responder emitted before it', () => {
  describe.each(LANES)('in the %s lane', (defaultPriority) => {
    it.each(RESPONDERS)('from %s on the same bus', async (_, respond) => {
      const { bus } = setup({ defaultPriority });
      respond(bus);
      expect(await filled(runJob(bus), 3)).toEqual([1, 2, 'done']);
    });

    describe.each(WAYS)('over %s', (way) => {
      it.each(RESPONDERS)('from %s', async (_, respond) => {
        const { near, far } = setupPair(way, { defaultPriority });
        respond(far);
        expect(await filled(runJob(near), 3)).toEqual([1, 2, 'done']);
      });
    });
  });

  it.each([
    ['normal', 'high'],
    ['background', 'high'],
    ['background', 'normal'],
  ] as const)('for a %s request, also in the %s lane', async (priority, higher) => {
    const { bus } = setup({ defaultPriority: higher });
    bus.handle('job', () => (emitProgress(bus), 'done'));
    expect(await filled(runJob(bus, { priority }), 3)).toEqual([1, 2, 'done']);
  });

  it.each([
    ['critical', 'normal'],
    ['high', 'normal'],
    ['normal', 'background'],
  ] as const)('but for a %s request, not in the %s lane', async (priority, lower) => {
    const { bus } = setup({ defaultPriority: lower });
    bus.handle('job', () => (emitProgress(bus), 'done'));
    expect(await filled(runJob(bus, { priority }), 3)).toEqual(['done', 1, 2]);
  });

  describe.each(WAYS)('over %s', (way) => {
    it.each(LANES)('for a %s request between buses whose default is normal', async (priority) => {
      const { near, far } = setupPair(way);
      far.handle('job', () => (emitProgress(far), 'done'));
      expect(await filled(runJob(near, { priority }), 3)).toEqual([1, 2, 'done']);
    });

    it('when the events have to pass an async schema', async () => {
      const schemas = { progress: slowSchema((n) => (n === 1 ? 20 : 1)) };
      const { near, far } = setupPair(way, { schemas });
      far.handle('job', () => (emitProgress(far), 'done'));
      expect(await filled(runJob(near), 3)).toEqual([1, 2, 'done']);
    });

    it.each(LANES)("when they wait behind the responder's own %s request", async (lane) => {
      const { near, far } = setupPair(way, { defaultPriority: lane });
      far.handle('job', () => {
        watch(far.request('confirm'));
        emitProgress(far);
        return 'done';
      });
      const atOnce = { local: true, priority: 'critical' } as const;
      near.handle('confirm', () => near.emit('progress', 'confirm', atOnce));
      expect(await filled(runJob(near), 4)).toEqual(['confirm', 1, 2, 'done']);
    });
  });

  it('through a bus that relays between two links', async () => {
    const [near, relay, far] = [setup().bus, setup().bus, setup().bus];
    linkBuses(near, relay);
    linkBuses(relay, far);
    far.handle('job', () => (emitProgress(far), 'done'));
    expect(await filled(runJob(near), 3)).toEqual([1, 2, 'done']);
  });
});

describe('an answer comes before what its responder emits after it', () => {
  function replyBetweenEvents(bus: Nexus) {
    bus.on('job', (payload) => {
      bus.emit('progress', 1);
      bus.reply(payload, 'done');
      bus.emit('progress', 2);
    });
  }

  async function onOneBus(defaultPriority: Priority) {
    const { bus } = setup({ defaultPriority });
    replyBetweenEvents(bus);
    expect(await filled(runJob(bus), 3)).toEqual([1, 'done', 2]);
  }

  async function acrossBuses(way: Way) {
    const { near, far } = setupPair(way);
    replyBetweenEvents(far);
    expect(await filled(runJob(near), 3)).toEqual([1, 'done', 2]);
  }

  it.each(['high', 'normal', 'background'] as const)('on one bus, in the %s lane', onOneBus);

  it.each(['teleport', 'direct teleport', 'link', 'connect'] as const)('over %s', acrossBuses);
});

describe('an answer that waits for its turn', () => {
  it('keeps its place among other answers', async () => {
    const { bus } = setup();
    const seen = hear(bus, 'progress');
    bus.handle('job', (n) => (bus.emit('progress', n), `done ${n}`));
    for (const n of [1, 2, 3]) void bus.request('job', n).then((result) => seen.push(result));
    expect(await filled(seen, 6)).toEqual([1, 'done 1', 2, 'done 2', 3, 'done 3']);
  });

  it.each(['an abort', 'destroy'])('is not lost to %s', async (how) => {
    const { bus } = setup();
    const controller = new AbortController();
    bus.handle('job', () => (emitProgress(bus), 'done'));
    bus.on('progress', () => (how === 'destroy' ? bus.destroy() : controller.abort()));
    expect(await bus.request('job', 1, { signal: controller.signal })).toBe('done');
  });
});

/** Returns the list that fills with the payloads of the `open` requests and `edit` events. */
function serveDocuments(bus: Nexus) {
  const seen = hear(bus, 'doc:edit');
  bus.handle('doc:open', (payload) => void seen.push(payload));
  return seen;
}

function openAndEdit(bus: Nexus) {
  watch(bus.request('doc:open', 'open'));
  bus.emit('doc:edit', 'edit');
}

describe.each(WAYS)('requests and events keep their order over %s', (way) => {
  it.each(LANES)('in the %s lane', async (defaultPriority) => {
    const { near, far } = setupPair(way, { defaultPriority }, {});
    const seen = serveDocuments(far);
    near.emit('doc:edit', 1);
    watch(near.request('doc:open', 2));
    near.emit('doc:edit', 3);
    watch(near.request('doc:open', 4));
    watch(near.request('doc:open', 5));
    near.emit('doc:edit', 6);
    expect(await filled(seen, 6)).toEqual([1, 2, 3, 4, 5, 6]);
  });

  it.each([
    ['a listener', () => {}],
    ['an async listener', async () => {}],
  ])('when %s at home looks on', async (_, listener) => {
    const { near, far } = setupPair(way);
    const seen = serveDocuments(far);
    near.on('doc:open', listener);
    openAndEdit(near);
    expect(await filled(seen, 2)).toEqual(['open', 'edit']);
  });

  it('when the request has to pass an async schema', async () => {
    const { near, far } = setupPair(way, { schemas: { 'doc:open': slowSchema(() => 20) } });
    const seen = serveDocuments(far);
    openAndEdit(near);
    expect(await filled(seen, 2)).toEqual(['open', 'edit']);
  });

  it('when a listener sends them', async () => {
    const { near, far } = setupPair(way);
    const seen = serveDocuments(far);
    near.on('click', () => openAndEdit(near));
    near.emit('click');
    expect(await filled(seen, 2)).toEqual(['open', 'edit']);
  });
});

it('requests and events keep their order through a bus that relays between two links', async () => {
  const [near, relay, far] = [setup().bus, setup().bus, setup().bus];
  linkBuses(near, relay);
  linkBuses(relay, far);
  const seen = serveDocuments(far);
  openAndEdit(near);
  expect(await filled(seen, 2)).toEqual(['open', 'edit']);
});

describe.each(WAYS)('an event behind a request still goes out over %s', (way) => {
  it.each(QUEUED_LANES)('when the bus is destroyed, in the %s lane', async (defaultPriority) => {
    const { near, far } = setupPair(way, { defaultPriority });
    const seen = serveDocuments(far);
    const request = near.request('doc:open', 'open');
    near.emit('doc:edit', 'edit');
    near.destroy();
    await expect(request).rejects.toEqual(nexusError(NexusErrorCode.Destroyed));
    expect(await filled(seen, 1)).toEqual(['edit']);
  });

  it('when the request is given up', async () => {
    const { near, far } = setupPair(way);
    const [seen, controller] = [serveDocuments(far), new AbortController()];
    watch(near.request('doc:open', 'open', { signal: controller.signal }));
    near.emit('doc:edit', 'edit');
    controller.abort();
    expect(await filled(seen, 1)).toEqual(['edit']);
  });

  it.each(['on', 'handle'] as const)('when a responder hangs at home, by %s', async (method) => {
    const { near, far } = setupPair(way, { requestTimeout: Infinity });
    const seen = serveDocuments(far);
    openAndEdit(near);
    (near[method] as typeof near.on)('doc:open', () => new Promise(() => {}));
    expect(await filled(seen, 1)).toEqual(['edit']);
  });

  it('when the request is never answered', async () => {
    const { near, far } = setupPair(way, { requestTimeout: Infinity });
    const seen = hear(far, 'doc:edit');
    openAndEdit(near);
    expect(await filled(seen, 1)).toEqual(['edit']);
  });
});

describe('an event goes out at its emit, though a request waits', () => {
  function start() {
    const { bus } = setup();
    const [taker, onlooker] = [vi.fn(), vi.fn()];
    const connection = bus.connect({ event: taker, request: async () => {} });
    bus.connect({ event: onlooker });
    const calls = () => [taker.mock.calls.length, onlooker.mock.calls.length];
    return { bus, connection, calls };
  }

  it('to a peer that takes no requests', () => {
    const { bus, calls } = start();
    openAndEdit(bus);
    expect(calls()).toEqual([0, 1]);
  });

  it('if that has a handler at home', () => {
    const { bus, calls } = start();
    bus.handle('doc:open', () => {});
    openAndEdit(bus);
    expect(calls()).toEqual([1, 1]);
  });

  it('if that is in another lane', () => {
    const { bus, calls } = start();
    watch(bus.request('doc:open', 1, { priority: 'background' }));
    bus.emit('doc:edit');
    expect(calls()).toEqual([1, 1]);
  });

  it('or at the latest when its connection ends', () => {
    const { bus, connection, calls } = start();
    openAndEdit(bus);
    connection.unsubscribe();
    expect(calls()).toEqual([1, 1]);
  });

  it('over a link that does not send that request', async () => {
    // The background lane then stands still for 2 s.
    vi.stubGlobal('requestIdleCallback', () => 1);
    const { bus } = setup({ defaultPriority: 'background' });
    const [editor, viewer] = [setup().bus, setup().bus];
    linkBuses(bus, editor, ['doc:*']);
    linkBuses(bus, viewer, ['doc:edit']);
    const [edited, viewed] = [serveDocuments(editor), serveDocuments(viewer)];
    const atHome = hear(bus, 'doc:open');
    openAndEdit(bus);
    expect([await filled(viewed, 1), atHome, edited]).toEqual([['edit'], [], []]);
    expect(await filled(edited, 2)).toEqual(['open', 'edit']);
  });
});

describe.each(LANES)('in the %s lane, a cause is heard before the reaction of', (priority) => {
  function start(bus = setup({ defaultPriority: priority }).bus) {
    const heard: string[] = [];
    bus.on('*', (_, name) => heard.push(name));
    return { bus, heard };
  }

  it('a synchronous peer', async () => {
    const { bus, heard } = start();
    const connection: Connection = bus.connect({ event: () => connection.emit('saved', 1) });
    bus.emit('saving');
    await bus.settled();
    expect(heard).toEqual(['saving', 'saved']);
  });

  it.each(['direct teleport', 'connect'] as const)('a synchronous bus, over %s', async (way) => {
    const pair = setupPair(way, { defaultPriority: priority }, { defaultPriority: 'critical' });
    const { bus, heard } = start(pair.near);
    pair.far.on('saving', () => pair.far.emit('saved'));
    bus.emit('saving');
    await bus.settled();
    expect(heard).toEqual(['saving', 'saved']);
  });

  it('a synchronous peer, by the next peer too', () => {
    const { bus } = start();
    const told: string[] = [];
    const connection: Connection = bus.connect({ event: () => connection.emit('saved', 1) });
    bus.connect({ event: (name) => told.push(name) });
    bus.emit('saving');
    expect(told).toEqual(['saving', 'saved']);
  });

  it('a synchronous peer, by a next peer for which the cause had waited', async () => {
    const { bus } = start();
    const told: string[] = [];
    const connection: Connection = bus.connect({ event: () => connection.emit('saved', 1) });
    bus.connect({ event: (name) => told.push(name), request: async () => {} });
    const request = bus.request('open');
    bus.emit('saving');
    await request;
    expect(told).toEqual(['saving', 'saved']);
  });

  it('a synchronous peer, in the history', () => {
    const { bus } = setup({ defaultPriority: priority, replayMemory: 1 });
    const connection: Connection = bus.connect({ event: () => connection.emit('saved', 2) });
    bus.emit('saving', 1);
    expect(hear(bus, '*', true)).toEqual([1, 2]);
  });
});

// A critical emit from inside another runs depth first, so these hold for the queued lanes only.
describe.each(QUEUED_LANES)('a %s event is queued before the reaction of', (defaultPriority) => {
  const REACTORS = Object.entries<(bus: Nexus, react: () => void) => unknown>({
    'a cursor': (bus, react) => bus.cursor('saving').subscribe(react),
    'a critical listener': (bus, react) => bus.on('saving', react, { priority: 'critical' }),
    'a tracer': (bus, react) =>
      bus.trace((record) => record.type === 'emit' && record.event === 'saving' && react()),
  });

  describe.each(REACTORS)('%s', (reactor, addReactor) => {
    it('for listeners and history', async () => {
      const { bus } = setup({ defaultPriority, replayMemory: 1 });
      const heard = hear(bus, '*');
      addReactor(bus, () => bus.emit('saved', 2));
      bus.emit('saving', 1);
      await bus.settled();
      expect([...heard, ...hear(bus, '*', true)]).toEqual([1, 2, 1, 2]);
    });

    it('for other contexts', () => {
      const told: string[] = [];
      const { bus } = setup({ defaultPriority, teleport: (name) => told.push(name) });
      addReactor(bus, () => bus.emit('saved'));
      bus.emit('saving');
      expect(told).toEqual(['saving', 'saved']);
    });
  });
});

it('a request is queued before the reaction of a tracer', async () => {
  const { bus } = setup();
  const seen = serveDocuments(bus);
  bus.trace(({ type }) => type === 'request' && bus.emit('doc:edit', 'edit'));
  await bus.request('doc:open', 'open');
  await bus.settled();
  expect(seen).toEqual(['open', 'edit']);
});

describe('what a tracer emits while somebody subscribes', () => {
  function start(options = {}) {
    const { bus, errors } = setupSync(options);
    bus.trace(({ type }) => type === 'subscribe' && bus.emit('a', 1));
    return { bus, errors };
  }

  it('passes the operators of a pipe, and so do later events', () => {
    const { bus, errors } = start();
    const listener = vi.fn();
    const tenfold = map((n: number) => n * 10);
    bus.pipe('a', tenfold, listener);
    bus.emit('a', 2);
    expect([listener.mock.calls, errors]).toEqual([[[10], [20]], []]);
  });

  it('follows the replay', () => {
    const { bus } = start({ replayMemory: 1 });
    bus.emit('a', 0);
    expect(hear(bus, 'a', true)).toEqual([0, 1]);
  });

  it('is retried', () => {
    const listener = vi.fn(throwing('no'));
    start().bus.on('a', listener, { attempts: 2, backoff: 0 });
    expect(listener.mock.calls).toEqual([[1], [1]]);
  });

  it('ends a once, and resolves waitFor', async () => {
    const { bus } = start();
    const listener = vi.fn();
    bus.once('a', listener);
    expect(await bus.waitFor('a')).toBe(1);
    expect([listener.mock.calls, bus.listenerCount()]).toEqual([[[1]], 0]);
  });
});
