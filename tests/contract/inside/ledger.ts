// Keeps account of the timers, listeners and channels of a context. It loads before the library.

/** What has been set up since the ledger was cleared, and is still there, each with a description. */
export const ledger = new Map<unknown, string>();

const host = globalThis as any;
const { setTimeout, setInterval, clearTimeout, BroadcastChannel } = host;

host.setTimeout = (callback: (...args: unknown[]) => void, ms: number, ...args: unknown[]) => {
  const timer = setTimeout(() => {
    ledger.delete(timer);
    callback(...args);
  }, ms);
  ledger.set(timer, `a timeout of ${ms} ms`);
  return timer;
};

host.setInterval = (callback: () => void, ms: number, ...args: unknown[]) => {
  const timer = setInterval(callback, ms, ...args);
  ledger.set(timer, `an interval of ${ms} ms`);
  return timer;
};

host.clearTimeout = host.clearInterval = (timer: unknown) => {
  ledger.delete(timer);
  clearTimeout(timer);
};

host.BroadcastChannel = class extends BroadcastChannel {
  constructor(name: string) {
    super(name);
    ledger.set(this, `the channel ${name}`);
  }

  close() {
    ledger.delete(this);
    super.close();
  }
};

/** Enters the listeners of an object that outlives the buses: a window, a worker, an emitter. */
export function watchListeners<Target>(target: Target): Target {
  const watched = target as any;
  const entries: { type: string; listener: unknown }[] = [];
  const wrap = (method: string, note: (type: string, listener: unknown) => void) => {
    const original = watched[method];
    if (!original) return;
    watched[method] = (type: string, listener: unknown, ...rest: unknown[]) => {
      note(type, listener);
      return original.call(watched, type, listener, ...rest);
    };
  };
  for (const method of ['addEventListener', 'on']) {
    wrap(method, (type, listener) => {
      const entry = { type, listener };
      entries.push(entry);
      ledger.set(entry, `a listener for ${type}`);
    });
  }
  for (const method of ['removeEventListener', 'removeListener', 'off']) {
    wrap(method, (type, listener) => {
      for (const entry of entries) {
        if (entry.type === type && entry.listener === listener) ledger.delete(entry);
      }
    });
  }
  return target;
}

watchListeners(globalThis);
if (host.document) watchListeners(host.document);
