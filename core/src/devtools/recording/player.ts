import type { AnyNexus, TraceRecord } from 'nexus-bus';
import { onAbort, reasonOf } from '../../base/abort';
import { Code, failure } from '../../base/errors';
import { after } from '../../base/timers';
import type { ProbedSubject } from '../../types/probe';
import { isSending, trackCauses } from '../causes';
import { attachProbe, followCall } from '../probe';
import { decode } from './decode';
import type { RecordingEntry } from './format';
import { mayBeTimed, Script, type Cue, type Reaction } from './script';

/** How much later than in the recording the app may emit an event, before the player does. */
const PATIENCE_MS = 250;
/** How long the end waits for listeners that are still at work, and may yet repeat an event. */
const LAST_WAIT_MS = 2000;

/**
 * One play of a recording. Each event enters the bus once, and in its turn:
 *
 * - If the app emits it in its turn, that emit counts.
 * - If the app emits it sooner, that emit is held back until its turn.
 * - Otherwise the player emits it, and drops the app's emit should that still come.
 */
export class Player {
  readonly #bus: AnyNexus;
  readonly #script: Script;
  readonly #speed: number;
  readonly #signal: AbortSignal | undefined;
  readonly #causeOf = trackCauses();
  readonly #reactions = new Set<Reaction>();
  readonly #cueOf = new WeakMap<ProbedSubject, Cue>();
  /** For the events that have entered. A pipe's listener is called with a copy, which has the id. */
  readonly #cueById = new Map<number | undefined, Cue>();
  readonly #held = new Set<Cue>();
  readonly #start = performance.now();
  /** The index of the first cue that has not entered the bus. */
  #turn = 0;
  /** The cue that the player is emitting, until the bus has admitted it. */
  #own: Cue | undefined;
  #cause: string | undefined;
  #canHoldBack = false;
  #isDestroyed = false;
  #wake: (() => void) | undefined;

  constructor(bus: AnyNexus, entries: RecordingEntry[], speed: number, signal?: AbortSignal) {
    this.#bus = bus;
    this.#script = new Script(entries);
    this.#speed = speed;
    this.#signal = signal;
  }

  async run(): Promise<void> {
    const detach = attachProbe(this.#bus, {
      start: () => (this.#canHoldBack = true),
      record: (record, subject) => this.#observe(record, subject),
      admit: (subject, next) => this.#admit(subject, next),
      call: (_, subject, call) => this.#follow(subject, call),
    });
    const unwatch = this.#signal && onAbort(this.#signal, () => this.#wake?.());
    try {
      await this.#playAll();
    } finally {
      detach();
      unwatch?.();
      for (const { release } of this.#held) release!();
    }
  }

  async #playAll(): Promise<void> {
    const { cues } = this.#script;
    let wasOwn = false;
    while (this.#turn < cues.length) {
      const cue = cues[this.#turn]!;
      const { event, cause } = cue.entry;
      const followsAtOnce = cue.index === 0 || (wasOwn && cue.isBatched && !cause);
      if (!cue.release && !followsAtOnce) await this.#awaitTurn(cue);
      if (this.#signal?.aborted) throw reasonOf(this.#signal);
      if (this.#isDestroyed) throw failure(Code.Destroyed, 'Bus destroyed', event);
      wasOwn = this.#turn === cue.index && !cue.release;
      if (this.#turn === cue.index) this.#enter(cue);
    }
    // The first event is no listener's doing.
    if (cues.length < 2) return;
    await this.#awaitTimers();
    await this.#awaitListeners();
  }

  /** The player may have been just ahead of a timer of the app, whose emit it must stay to drop. */
  async #awaitTimers(): Promise<void> {
    // At that speed nothing has a time, and a timer could be any time away.
    if (this.#speed === Infinity) return;
    const script = this.#script;
    const timed = script.cues.filter(mayBeTimed);
    // An app that has repeated nothing after a delay is not kept waiting: its test may use a fake clock.
    if (!timed.some((cue) => script.wasRepeated(cue))) return;
    for (const cue of timed) {
      const due = this.#start + (cue.entry.at - script.cues[0]!.entry.at) / this.#speed;
      await this.#waitWhile(() => !script.wasRepeated(cue), due + PATIENCE_MS);
    }
  }

  async #awaitListeners(): Promise<void> {
    const deadline = performance.now() + LAST_WAIT_MS;
    await this.#waitWhile(() => true, deadline, this.#bus.settled());
    await this.#waitWhile(() => this.#reactions.size > 0, deadline);
  }

  /** Waits for the time of a cue, and then for the listeners that may be about to emit it. */
  async #awaitTurn(cue: Cue): Promise<void> {
    const at = cue.entry.at - this.#script.cues[0]!.entry.at;
    const isOpen = (): boolean => this.#turn === cue.index && !cue.release;
    await this.#waitWhile(isOpen, this.#start + at / this.#speed);
    await this.#waitWhile(isOpen, performance.now() + PATIENCE_MS, this.#bus.settled());
    const mayCome = (): boolean => isOpen() && this.#reactions.size > 0 && this.#held.size === 0;
    await this.#waitWhile(mayCome, this.#start + at + PATIENCE_MS);
  }

  /** Waits while `condition` holds, but only until `deadline`, until `sooner`, or a stop. */
  async #waitWhile(
    condition: () => boolean,
    deadline: number,
    sooner?: Promise<void>,
  ): Promise<void> {
    const ms = deadline - performance.now();
    if (ms < 1) return;
    let isOver = false;
    const end = (): void => {
      isOver = true;
      this.#wake?.();
    };
    const cancel = after(ms, end);
    void sooner?.then(end);
    while (!isOver && !this.#isDestroyed && !this.#signal?.aborted && condition()) {
      await new Promise<void>((resolve) => (this.#wake = resolve));
    }
    cancel();
  }

  #enter(cue: Cue): void {
    const { event, payload, priority } = cue.entry;
    this.#turn++;
    if (this.#held.delete(cue)) return cue.release!();
    this.#own = cue;
    try {
      this.#bus.emit(event, decode(payload), { priority, local: true });
    } finally {
      this.#own = undefined;
    }
  }

  #admit(subject: ProbedSubject, next: () => void): void {
    const own = this.#own;
    const isAppEvent = !own && subject.state === undefined && !subject.origin;
    const cue = isAppEvent ? this.#cueRepeatedBy(subject) : own;
    this.#own = undefined;
    if (cue) this.#cueOf.set(subject, cue);
    // The recording has the payload as middleware left it, so middleware must be able to tell.
    if (own) subject.replayed = true;
    if (cue && !own) this.#takeRepeat(cue, next);
    else next();
  }

  #cueRepeatedBy({ name, payload }: ProbedSubject): Cue | undefined {
    const script = this.#script;
    if (this.#cause) return script.takeCaused(name!);
    if (this.#reactions.size > 0) return script.takeReaction(name!, payload, [...this.#reactions]);
    if (this.#speed === Infinity) {
      const played = script.cues[Math.max(this.#turn - 1, 0)]!.entry.at;
      return script.takeEqual(name!, payload, played, PATIENCE_MS);
    }
    const at = script.cues[0]!.entry.at + (performance.now() - this.#start) * this.#speed;
    // The timers of the app do not run faster, so the patience must not shrink with the speed.
    return script.takeEqual(name!, payload, at, PATIENCE_MS * Math.max(this.#speed, 1));
  }

  #takeRepeat(cue: Cue, letIn: () => void): void {
    this.#wake?.();
    if (cue.index === this.#turn) {
      this.#turn++;
      letIn();
    } else if (cue.index > this.#turn) {
      cue.release = letIn;
      this.#held.add(cue);
    }
  }

  #follow({ id }: ProbedSubject, call: () => unknown): unknown {
    const after = this.#cueById.get(id) ?? this.#script.cues[this.#turn - 1];
    if (!after) return call();
    const reaction = { after, since: performance.now() };
    this.#reactions.add(reaction);
    return followCall(call, () => {
      this.#reactions.delete(reaction);
      this.#wake?.();
    });
  }

  #noteEntry(subject: ProbedSubject): void {
    const cue = this.#cueOf.get(subject);
    if (!cue) return;
    this.#cueById.set(subject.id, cue);
    // It is past the middleware. Listeners are to act as they did in the recorded run.
    subject.replayed = false;
  }

  #observe(record: TraceRecord, subject: ProbedSubject): void {
    this.#cause = this.#causeOf(record);
    if (record.type === 'emit') this.#noteEntry(subject);
    if (record.type === 'destroy') {
      this.#isDestroyed = true;
      this.#wake?.();
    } else if (!this.#canHoldBack && this.#cause && isSending(record)) {
      // A bus of the first release has let the event in already.
      const cue = record.type !== 'request' && this.#script.takeCaused(record.event);
      if (cue) this.#takeRepeat(cue, () => {});
    }
  }
}
