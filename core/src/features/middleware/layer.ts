import type { Kernel } from '../../kernel/kernel';
import type { Sender } from '../../kernel/message';
import { enqueue, hold } from '../../kernel/scheduler';
import { compile } from '../../patterns/create-matcher';
import { isPattern } from '../../patterns/names';
import type { Priority } from '../../types/priority';
import { Line, type LineGroup } from './line';

export type Callback = (message: never) => unknown;

/** How many names a pattern remembers its verdict on. */
const MOST_VERDICTS = 10_000;

/** An async middleware may cause its own next message, and so loop in microtasks. */
const WAITS_WITHOUT_PAUSE = 10_000;

function matcherOf(pattern: string, { given }: Kernel): (name: string) => boolean {
  let greedy = given.greedyWildcards;
  let matching = compile([pattern], greedy);
  const verdicts = new Map<string, boolean>();
  /** A lean bus may be given `greedyWildcards` after the middleware. */
  function recompile(): void {
    greedy = given.greedyWildcards;
    matching = compile([pattern], greedy);
    verdicts.clear();
  }
  function judge(name: string): boolean {
    const verdict = matching(name).length > 0;
    if (verdicts.size >= MOST_VERDICTS) verdicts.clear();
    verdicts.set(name, verdict);
    return verdict;
  }
  return (name) => {
    if (greedy !== given.greedyWildcards) recompile();
    return verdicts.get(name) ?? judge(name);
  };
}

/** One middleware on a bus. Each message comes by each layer, since it may have to line up there. */
export class Layer {
  /** The one that was registered next. */
  inner: Layer | undefined;
  /** Unset when the subscription has ended. The layer stays until its lines are empty. */
  middleware: Callback | undefined;
  /** What traces and errors call it. */
  readonly label: string;
  /** The `request` that it is handed. */
  request!: unknown;

  readonly #kernel: Kernel;
  readonly #key: string | undefined;
  readonly #matchesPattern: ((name: string) => boolean) | undefined;
  readonly #onGone: () => void;
  /** Only those in which something waits. */
  readonly #lines = new Map<Sender, Map<Priority, LineGroup>>();
  /** How many messages it has made wait since its last pause. */
  #recentWaits = 0;

  constructor(kernel: Kernel, key: string | undefined, middleware: Callback, onGone: () => void) {
    this.#kernel = kernel;
    this.#key = key;
    this.#matchesPattern = key && isPattern(key) ? matcherOf(key, kernel) : undefined;
    this.#onGone = onGone;
    this.middleware = middleware;
    this.label = middleware.name || `use(${key ? `'${key}'` : ''})`;
  }

  get hasLines(): boolean {
    return this.#lines.size > 0;
  }

  /** Whether its next call has to wait for a later task, so that timers get a turn. */
  get needsPause(): boolean {
    return this.#recentWaits >= WAITS_WITHOUT_PAUSE;
  }

  countWait(): void {
    this.#recentWaits++;
    if (this.#recentWaits !== WAITS_WITHOUT_PAUSE) return;
    enqueue(this.#kernel.scheduler, 'normal', { run: () => (this.#recentWaits = 0) });
  }

  sees(name: string): boolean {
    if (this.middleware === undefined) return false;
    if (this.#key === undefined) return true;
    return this.#matchesPattern ? this.#matchesPattern(name) : name === this.#key;
  }

  linesOf(sender: Sender, lane: Priority): LineGroup | undefined {
    return this.#lines.get(sender)?.get(lane);
  }

  /** It closes by itself when its last message has left. */
  openLine(sender: Sender, lane: Priority, member: string | undefined): Line {
    const lanes = this.#lines.get(sender) ?? new Map<Priority, LineGroup>();
    const group = lanes.get(lane) ?? { byMember: new Map(), size: 0 };
    const release = hold(this.#kernel.scheduler);
    const line = new Line(group, () => {
      group.byMember.delete(member);
      if (!group.byMember.size) lanes.delete(lane);
      if (!lanes.size) this.#lines.delete(sender);
      this.#leaveIfIdle();
      release();
    });
    group.byMember.set(member, line);
    this.#lines.set(sender, lanes.set(lane, group));
    return line;
  }

  end(): void {
    this.middleware = undefined;
    this.#leaveIfIdle();
  }

  #leaveIfIdle(): void {
    if (!this.middleware && !this.hasLines) this.#onGone();
  }
}
