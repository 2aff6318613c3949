import { randomId } from '../../base/ids';
import { onEnd, type Scope } from '../../base/scope';
import { FORMAT } from '../format';
import type { KeyValueStorage } from '../key-value-storage';
import { sleep } from './sleep';

/** The ms that a lease lasts unless it is renewed, and so the wait after its holder has crashed. */
const LEASE = 5000;
const RENEWAL = 1000;
/** The ms between looks at another tab's lease. */
const POLL = 200;
/** The ms in which a rival's write may still replace a new lease. */
const CONTEST = 50;

interface Lease {
  owner?: string;
  until?: number;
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
  let until = 0;

  function write(): unknown {
    until = Date.now() + LEASE;
    return storage.set(key, { format: FORMAT, owner, until });
  }

  async function keep(): Promise<void> {
    await sleep(turn, RENEWAL);
    // The lease is not read before it is deleted, as a page that is leaving has no time for that.
    while (Date.now() < until) {
      if (turn.ended) return void (await storage.delete(key));
      await write();
      await sleep(turn, RENEWAL);
    }
  }

  for (let lease = await read(); lease.owner !== owner; lease = await read()) {
    if (turn.ended) return;
    const timeLeft = Number(lease.until) - Date.now();
    // More than a whole lease is left only if the clock was set back.
    const isHeld = timeLeft > 0 && timeLeft <= LEASE;
    if (!isHeld) await write();
    await sleep(turn, isHeld ? POLL : CONTEST);
  }
  // A lease that can't be renewed or deleted runs out.
  keep().catch(() => {});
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
