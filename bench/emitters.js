// Each library behind one shape: `on` returns what ends the subscription. A process loads only one.

const withOff = (emitter) => ({
  on: (name, listener) => (emitter.on(name, listener), () => emitter.off(name, listener)),
  emit: (name, payload) => emitter.emit(name, payload),
});

const withUnsubscribe = (emitter) => ({
  on: (name, listener) => emitter.on(name, listener),
  emit: (name, payload) => emitter.emit(name, payload),
});

/** With `perEmit`, the lane is named at each emit, and is not the bus's default. */
function fromBus(makeBus, { lane = 'critical', perEmit }) {
  if (!perEmit) return withUnsubscribe(makeBus(lane));
  const bus = makeBus('normal');
  return {
    on: (name, listener) => bus.on(name, listener),
    emit: (name, payload) => bus.emit(name, payload, { priority: lane }),
  };
}

export const emitters = {
  async nexus(options = {}) {
    const { Nexus } = await import('nexus-bus');
    return fromBus((defaultPriority) => new Nexus({ defaultPriority }), options);
  },
  /** With only the features that the case needs. */
  async lean(options = {}) {
    const { createBus, lanes, patterns } = await import('nexus-bus/lean');
    return fromBus((defaultPriority) => {
      if (defaultPriority === 'high') return createBus().with(lanes({ defaultPriority }));
      const bus = createBus({ defaultPriority });
      return options.patterns ? bus.with(patterns()) : bus;
    }, options);
  },
  eventemitter3: async () => withOff(new (await import('eventemitter3')).EventEmitter()),
  'node:events': async () =>
    withOff(new (await import('node:events')).EventEmitter().setMaxListeners(0)),
  mitt: async () => withOff((await import('mitt')).default()),
  nanoevents: async () => withUnsubscribe((await import('nanoevents')).createNanoEvents()),
  tseep: async () => withOff(new (await import('tseep')).EventEmitter()),
  emittery: async () => withUnsubscribe(new (await import('emittery')).default()),
  async rxjs() {
    const { Subject } = await import('rxjs');
    const subjects = new Map();
    return {
      on(name, listener) {
        if (!subjects.has(name)) subjects.set(name, new Subject());
        const subscription = subjects.get(name).subscribe(listener);
        return () => subscription.unsubscribe();
      },
      emit: (name, payload) => subjects.get(name)?.next(payload),
    };
  },
  async eventemitter2() {
    const { default: EventEmitter2 } = await import('eventemitter2');
    return withOff(new EventEmitter2({ wildcard: true, delimiter: ':', maxListeners: 0 }));
  },
  async qlobber() {
    const matcher = new (await import('qlobber')).Qlobber({ separator: ':' });
    return {
      on: (pattern, listener) => matcher.add(pattern, listener),
      emit(name, payload) {
        for (const listener of matcher.match(name)) listener(payload);
      },
    };
  },
  async postal() {
    const channel = (await import('postal')).default.channel('bench');
    return {
      separator: '.',
      on: (pattern, listener) => channel.subscribe(pattern, listener),
      emit: (name, payload) => channel.publish(name, payload),
    };
  },
};
