import { exponential, type Connection } from 'nexus-bus';
import { captureContext, runInContext } from '../../base/async-context';
import { listenToPage } from '../../base/listen-to-page';
import { endScope, onEnd, type Scope } from '../../base/scope';
import { after } from '../../base/timers';
import { toPlain } from '../../base/to-plain';
import { isUnknownOutcome } from '../../base/wire-error';
import { dueTimeOf, failed, lapseOf, type Entry, type Outcome } from './entry';
import type { Queue } from './queue';
import { scopeWithin, sleep } from './sleep';

// Each tab with something in its queue asks for the lock. In its turn it sends the first request, then
// the next, until one has to be tried again. Then it lets go and rests, since another tab may have a
// better connection. A page that leaves lets go too, or it could not enter the back/forward cache.

export interface SenderOptions {
  queue: Queue;
  sendTry: NonNullable<Connection['sendTry']>;
  takeLock(turn: Scope): Promise<void> | undefined;
  /** Whether a request stays after this error. */
  stays(error: unknown): boolean;
  user: string | undefined;
  maxAge: number;
  requestTimeout: number;
}

/** The ms between two tries if the first got nowhere: just enough for another tab to take its turn. */
const SHORT_REST = 300;
/** The time that such a try is given doubles up to this many ms. */
const LONG_PATIENCE = 60_000;

export function startSender(box: Scope, options: SenderOptions): void {
  const { queue, user, maxAge, requestTimeout } = options;
  const boxContext = captureContext();
  const backoff = exponential();
  /** Ends when the page leaves, or with the box. */
  let page: Scope = {};
  let isRunning = false;

  /** Ends `scope` if the entry leaves the queue, or lapses while `isUnsent`. */
  function endWithEntry(scope: Scope, entry: Entry, isUnsent: () => boolean): void {
    function review(): void {
      if (!queue.has(entry)) return endScope(scope);
      if (!lapseOf(entry, maxAge)) return;
      if (isUnsent()) endScope(scope);
      // Or else a tab that takes over would drop it.
      else if (!entry.record.sent) void queue.change(entry, { sent: true });
    }
    queue.watchers.add(review);
    onEnd(scope, () => queue.watchers.delete(review));
    // A timer can be a millisecond ahead of the clock.
    onEnd(scope, after(dueTimeOf(entry, maxAge) - Date.now() + 2, review));
  }

  /** Resolves with no outcome if the try was given up. */
  async function tryOnce(entry: Entry): Promise<{ outcome?: Outcome; hasLeft: boolean }> {
    // A copy, since a middleware or a handler on this bus may change what it is given.
    const { name, payload, metadata, idempotencyKey, attempt } = toPlain(entry.record);
    const scope = scopeWithin(page);
    const controller = new AbortController();
    const { signal } = controller;
    const requestOptions = {
      ...entry.caller?.options,
      metadata,
      idempotencyKey,
      signal,
      timeout: Infinity,
    };
    let call!: ReturnType<SenderOptions['sendTry']>;
    runInContext(entry.caller?.context ?? boxContext, () => {
      call = options.sendTry(name, payload, requestOptions, { attempt, user });
    });
    const isUnsent = (): boolean => call.progress() === 'unsent';

    let outcome: Outcome | undefined;
    function conclude(result: Outcome): void {
      if (!scope.ended) outcome = result;
      endScope(scope);
    }
    call.answer.then(
      (value) => conclude({ ok: true, value }),
      (error) => conclude(failed(error)),
    );
    onEnd(scope, () => {
      // If only the page is leaving, the handler is left to finish, and the next try gets its answer.
      const isLeaving = page.ended && !box.ended;
      if (!isLeaving || isUnsent()) controller.abort();
    });
    endWithEntry(scope, entry, isUnsent);

    // A try that somebody holds may take any time. Any other is given up, and made again.
    const patience = Math.max(requestTimeout, Math.min(LONG_PATIENCE, 1000 * 2 ** entry.failures));
    do await sleep(scope, patience);
    while (!scope.ended && call.progress() === 'held');
    endScope(scope);
    return { outcome, hasLeft: !isUnsent() };
  }

  /** Resolves with the ms to rest if the request stays. */
  async function send(entry: Entry): Promise<number | void> {
    const lapse = lapseOf(entry, maxAge);
    const { outcome, hasLeft } = lapse ? { outcome: lapse, hasLeft: false } : await tryOnce(entry);
    const isFinal = outcome && (lapse || outcome.ok || !options.stays(outcome.value));
    if (isFinal) return queue.settle(entry, outcome);
    if (hasLeft) {
      // While the outcome is unknown, the next try has to reach the same run of the handler.
      const isUnknown = !outcome || isUnknownOutcome(outcome.value);
      await queue.change(entry, isUnknown ? { sent: true } : { attempt: entry.record.attempt + 1 });
    }
    if (lapseOf(entry, maxAge) || queue.list()[0] !== entry) return;
    entry.failures++;
    return outcome ? backoff(entry.failures) : SHORT_REST;
  }

  async function rest(entry: Entry, ms: number): Promise<void> {
    const scope = scopeWithin(page);
    endWithEntry(scope, entry, () => true);
    onEnd(
      scope,
      listenToPage('online', () => endScope(scope)),
    );
    await sleep(scope, ms);
    endScope(scope);
  }

  async function takeTurn(): Promise<void> {
    const turn = scopeWithin(page);
    await options.takeLock(turn);
    if (!turn.ended) await queue.load();
    while (!turn.ended) {
      const [entry] = queue.list();
      if (!entry) return endScope(turn);
      const restTime = await send(entry);
      if (!restTime) continue;
      endScope(turn);
      await rest(entry, restTime);
    }
  }

  async function run(): Promise<void> {
    isRunning = true;
    while (!page.ended && queue.list().length) await takeTurn();
    isRunning = false;
  }

  function wake(): void {
    if (!isRunning) void run();
  }

  function resume(): void {
    if (!page.ended) return;
    page = {};
    void queue.load().then(wake);
  }

  queue.watchers.add(wake);
  onEnd(box, () => endScope(page));
  onEnd(
    box,
    listenToPage('pagehide', () => endScope(page)),
  );
  onEnd(box, listenToPage('pageshow', resume));
}
