import { randomId } from '../../base/ids';
import { endScope, onEnd, type Scope } from '../../base/scope';
import { after } from '../../base/timers';
import { FORMAT } from '../format';
import type { KeyValueStorage } from '../key-value-storage';

/** The ms that a lease lasts unless it is renewed, and so the wait after its holder has crashed. */
const LEASE = 5000;
/** The ms between looks at a lease. */
const POLL = 50;

interface Lease {
  owner?: string;
  until?: number;
}

/** Resolves after `ms`, or when the scope ends. */
export function sleep(scope: Scope, ms: number): Promise<void> {
  return new Promise((resolve) => {
    const timer: Scope = {};
    const wake = (): void => endScope(timer);
    onEnd(timer, resolve);
    onEnd(timer, after(ms, wake));
    onEnd(timer, onEnd(scope, wake));
  });
}

function takeWebLock(turn: Scope, name: string): Promise<void> {
  const controller = new AbortController();
  onEnd(turn, () => controller.abort());
  return new Promise((resolve, reject) => {
    const hold = (): Promise<void> => {
      resolve();
      return new Promise((release) => onEnd(turn, release));
    };
    navigator.locks.request(name, { signal: controller.signal }, hold).catch(reject);
  });
}

/** A storage has no atomic write, so a tab writes its name, waits, and looks whether it is still there. */
async function takeLease(turn: Scope, key: string, storage: KeyValueStorage): Promise<void> {
  const owner = randomId();
  const read = async (): Promise<Lease> => Object(await storage.get(key)) as Lease;
  const write = (): unknown =>
    storage.set(key, { format: FORMAT, owner, until: Date.now() + LEASE });

  async function renew(): Promise<void> {
    while (!turn.ended) {
      await sleep(turn, LEASE / 5);
      if ((await read()).owner !== owner) return;
      await (turn.ended ? storage.delete(key) : write());
    }
    // It has ended during the last write.
    if ((await read()).owner === owner) await storage.delete(key);
  }

  for (let lease = await read(); lease.owner !== owner; lease = await read()) {
    if (turn.ended) return;
    const timeLeft = Number(lease.until) - Date.now();
    // More than a whole lease is left only if the clock was set back.
    const isHeld = timeLeft > 0 && timeLeft <= LEASE;
    if (!isHeld) await write();
    await sleep(turn, isHeld ? POLL * 4 : POLL);
  }
  renew().catch(() => {});
}

/**
 * Resolves when no other tab has the lock, which is then held until `turn` ends, or when it ends first.
 * Without Web Locks a lease in the storage stands in. If that fails too, the tab goes ahead.
 */
export async function takeLock(
  turn: Scope,
  prefix: string,
  storage: KeyValueStorage,
): Promise<void> {
  try {
    await takeWebLock(turn, prefix);
  } catch {
    if (turn.ended) return;
    await takeLease(turn, prefix.replace('/outbox/', '/lease/'), storage).catch(() => {});
  }
}
