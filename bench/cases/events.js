import { setImmediate as nextTurn } from 'node:timers/promises';
import { emitters } from '../emitters.js';
import { inStore } from '../in-store.js';
import { makeListener, makeNames, payload, tally } from '../listeners.js';

const SYNCHRONOUS = ['eventemitter3', 'node:events', 'mitt', 'nanoevents', 'tseep', 'rxjs'];

function emitAll(emitter, names, count) {
  for (let done = 0, at = 0; done < count; done++) {
    emitter.emit(names[at], payload);
    if (++at === names.length) at = 0;
  }
}

async function listening(library, names, each, options) {
  const emitter = await emitters[library](options);
  names.forEach((name, at) => {
    for (let added = 0; added < each; added++) emitter.on(name, makeListener(at + added));
  });
  return emitter;
}

const exact = (title, nameCount, each, options) => ({
  title,
  peers: SYNCHRONOUS,
  async prepare(library) {
    const names = makeNames(nameCount);
    const emitter = await listening(library, names, each, options);
    return (count) => (emitAll(emitter, names, count), count * each);
  },
});

const patterns = (patternCount, repeat) => ({
  title: `${patternCount.toLocaleString('en')} patterns, names that ${repeat ? '' : 'never '}repeat`,
  // postal remembers every name for every pattern, and would run out of memory.
  peers: repeat ? ['eventemitter2', 'qlobber', 'postal'] : ['qlobber', 'eventemitter2'],
  async prepare(library) {
    const emitter = await emitters[library]({ patterns: true });
    const join = (...segments) => segments.join(emitter.separator ?? ':');
    for (let at = 0; at < patternCount; at++) {
      emitter.on(join(`shop${at}`, '*', 'added'), makeListener(at));
    }
    const nameOf = (at) => join(`shop${((at % 16) * 61) % patternCount}`, `item${at}`, 'added');
    const names = Array.from({ length: 16 }, (_, at) => nameOf(at));
    let serial = 0;
    return (count) => {
      if (repeat) emitAll(emitter, names, count);
      else for (let left = count; left--;) emitter.emit(nameOf(serial++), payload);
      return count;
    };
  },
});

const prefixes = {
  title: '1,000 patterns such as m7:*, priority at each emit',
  peers: ['eventemitter2', 'qlobber'],
  async prepare(library) {
    const emitter = await emitters[library]({ patterns: true, perEmit: true });
    for (let at = 0; at < 1000; at++) emitter.on(`m${at}:*`, makeListener(at));
    const names = Array.from({ length: 16 }, (_, at) => `m${at * 61}:changed`);
    return (count) => (emitAll(emitter, names, count), count);
  },
};

const burst = (lane) => ({
  title: `bursts of 1,000 on the ${lane} lane`,
  peers: ['emittery'],
  batch: 1000,
  async prepare(library) {
    const names = makeNames(16);
    const emitter = await listening(library, names, 1, { lane });
    return async (count) => {
      for (let sent = 0; sent < count; sent += 1000) {
        emitAll(emitter, names, 1000);
        do await nextTurn();
        while (tally.calls < sent + 1000);
      }
      return count;
    };
  },
});

const churn = {
  title: 'unsubscribe and subscribe among 10,000 listeners',
  peers: [...SYNCHRONOUS, 'emittery'],
  besideFastest: true,
  async prepare(library) {
    const emitter = await emitters[library]();
    const listeners = Array.from({ length: 10_000 }, (_, at) => makeListener(at));
    const ends = listeners.map((listener) => emitter.on('tick', listener));
    let seed = 1;
    const run = (count) => {
      for (let left = count; left--;) {
        const at = (seed = (seed * 48271) % 2147483647) % listeners.length;
        ends[at]();
        ends[at] = emitter.on('tick', listeners[at]);
      }
      return listeners.length;
    };
    return Object.assign(run, { untimed: () => emitter.emit('tick', payload) });
  },
};

export const eventCases = [
  exact('critical emit, 1 listener', 16, 1),
  exact('critical emit, 1 listener, priority at each emit', 16, 1, { perEmit: true }),
  exact('critical emit, 10 listeners', 16, 10),
  exact('critical emit, 1 listener, 10,000 names', 10_000, 1),
  prefixes,
  patterns(1000, true),
  patterns(10_000, true),
  patterns(1000, false),
  patterns(10_000, false),
  burst('high'),
  burst('normal'),
  inStore(burst('normal')),
  churn,
];
