import fc from 'fast-check';
import { NexusError, NexusErrorCode, type Nexus } from 'nexus-bus';
import { createEmitter, link, MessageNexus, MittDriver } from 'nexus-bus/transports';
import { expect, it, vi } from 'vitest';
import { tick, useFakeClock } from '../harness';
import { makeBus } from '../make-bus';
import { runs, timeout } from './runs';

useFakeClock();

/** Each step is over long before this, and `wait` takes longer. */
const IDLE_TIMEOUT = 10_000;
const WINDOW = 64;

type Step =
  | { do: 'read' | 'supply'; count: number }
  | { do: 'handle' | 'unsubscribe' | 'finish' | 'fail' | 'abort' | 'leave' | 'wait' };

const pick = fc.constantFrom;
const step = fc.oneof(
  { weight: 8, arbitrary: fc.record({ do: pick('read', 'supply'), count: pick(1, 2, 31, 70) }) },
  { weight: 2, arbitrary: fc.record({ do: pick('handle', 'handle', 'wait') }) },
  fc.record({ do: pick('unsubscribe', 'finish', 'fail', 'abort', 'leave') }),
) as fc.Arbitrary<Step>;

/** What can be seen of a stream from both its ends. */
interface Scene {
  /** The chunks that the loop got, and then how it ended. */
  got: unknown[];
  producer: 'none' | 'running' | 'finished' | 'stopped';
}

/** The rules of a stream in their plainest form. How far its producer is ahead is checked apart. */
class ModelStream implements Scene {
  got: unknown[] = [];
  producer: Scene['producer'] = 'none';
  wanted = 0;
  supplied = 0;
  /** What the producer does after its supply. */
  last?: 'done' | 'failed';
  /** What the loop comes to after the chunks that the producer has sent. */
  end?: string;
  isOver = false;
  /** Set when no rule fixes the outcome, as when it depends on how far ahead the producer is. */
  undecided = false;

  take(step: Step) {
    const isWaiting = !this.isOver && this.wanted > this.got.length;
    const isLive = !this.end && !this.isOver;
    const mayBeHeldBack =
      this.producer === 'running' && this.supplied - this.got.length >= WINDOW / 2 - 4;
    if (step.do === 'read') this.wanted += step.count;
    if (step.do === 'supply' && !this.last && isLive) this.supplied += step.count;
    if (step.do === 'finish') this.last ??= 'done';
    if (step.do === 'fail') this.last ??= 'failed';
    if (step.do === 'handle' && this.producer === 'none' && isLive) this.producer = 'running';
    if (step.do === 'unsubscribe' && this.producer === 'running') {
      this.undecided ||= mayBeHeldBack;
      this.stop('Disconnected');
    }
    if (step.do === 'wait' && isLive) {
      if (isWaiting) this.stop('Timeout');
      // A shared medium does not tell that no handler came, so the reader finds out once it waits.
      else this.undecided ||= this.producer === 'none';
    }
    if ((step.do === 'abort' && this.end !== 'left') || step.do === 'leave') {
      this.supplied = this.got.length;
      this.stop(step.do === 'abort' ? 'aborted' : 'left');
    }
    this.flow();
  }

  stop(end: string) {
    if (this.producer === 'none') this.supplied = 0;
    if (this.producer === 'running') this.producer = 'stopped';
    this.end = end;
  }

  flow() {
    if (this.isOver || (this.producer === 'none' && !this.end)) return;
    while (this.got.length < Math.min(this.wanted, this.supplied)) this.got.push(this.got.length);
    if (this.producer === 'running' && this.last) {
      this.undecided ||= this.supplied - this.got.length >= WINDOW / 2 - 4;
      [this.producer, this.end] = ['finished', this.last];
    }
    if (!this.end || this.wanted === this.got.length) return;
    this.got.push(this.end === 'left' ? 'done' : this.end);
    this.isOver = true;
  }
}

/** A real stream whose reader and producer each go as far as the steps let them. */
class RealStream implements Scene {
  got: unknown[] = [];
  producer: Scene['producer'] = 'none';
  produced = 0;
  #wanted = 0;
  #supplied = 0;
  #last?: 'finish' | 'fail';
  #wakers: (() => void)[] = [];
  #unsubscribes: (() => void)[] = [];
  #controller = new AbortController();
  #chunks: AsyncIterableIterator<unknown>;

  constructor(
    near: Nexus,
    readonly far: Nexus,
  ) {
    const { signal } = this.#controller;
    this.#chunks = near.stream('rows', undefined, { signal, idleTimeout: IDLE_TIMEOUT });
    void this.#read();
  }

  async take(step: Step) {
    if (step.do === 'read') this.#wanted += step.count;
    if (step.do === 'supply' && !this.#last) this.#supplied += step.count;
    if (step.do === 'finish' || step.do === 'fail') this.#last ??= step.do;
    if (step.do === 'handle') {
      this.#unsubscribes.push(
        this.far.handleStream('rows', (_, { signal }) => this.#produce(signal)),
      );
    }
    if (step.do === 'unsubscribe') this.#unsubscribes.splice(0).forEach((end) => end());
    if (step.do === 'abort') this.#controller.abort('aborted');
    if (step.do === 'leave') await this.#chunks.return!();
    this.#wake();
    await tick(step.do === 'wait' ? 1.5 * IDLE_TIMEOUT : 50);
  }

  #wake = () => this.#wakers.splice(0).forEach((wake) => wake());

  async #until(isTime: () => unknown) {
    while (!isTime()) await new Promise<void>((wake) => this.#wakers.push(wake));
  }

  async *#produce(signal: AbortSignal) {
    this.producer = 'running';
    signal.addEventListener('abort', this.#wake);
    try {
      for (;;) {
        await this.#until(() => this.produced < this.#supplied || this.#last || signal.aborted);
        if (this.produced === this.#supplied) break;
        yield this.produced++;
      }
      if (this.#last === 'fail') throw new Error('failed');
    } finally {
      this.producer = signal.aborted ? 'stopped' : 'finished';
    }
  }

  async #read() {
    try {
      for (let isDone = false; !isDone;) {
        await this.#until(() => this.#wanted > this.got.length);
        const { done = false, value } = await this.#chunks.next();
        this.got.push(done ? 'done' : value);
        isDone = done;
      }
    } catch (error) {
      const code = error instanceof NexusError && error.code;
      const [name] = Object.entries(NexusErrorCode).find(([, each]) => each === code) ?? [];
      this.got.push((error as Error).message === 'failed' ? 'failed' : (name ?? error));
    }
  }
}

/** A row of buses, each linked to the next. */
function chain(length: number, onError: () => void) {
  const buses = Array.from({ length }, () => makeBus({ onError }));
  const endpoints = buses.slice(1).flatMap((bus, index) => {
    const emitter = createEmitter();
    const [out, back] = [0, 1].map(() => new MessageNexus(new MittDriver(emitter)));
    link(buses[index]!, out!, { send: ['rows'] });
    link(bus, back!, { accept: ['rows'] });
    return [out!, back!];
  });
  return { near: buses[0]!, far: buses.at(-1)!, parts: [...buses, ...endpoints] };
}

it('a stream does what a plain model does, over any number of links', { timeout }, async () => {
  const property = fc.asyncProperty(
    fc.integer({ min: 1, max: 4 }),
    fc.array(step, { maxLength: 14, size: 'max' }),
    async (buses, steps) => {
      const onError = vi.fn();
      const { near, far, parts } = chain(buses, onError);
      const [model, real] = [new ModelStream(), new RealStream(near, far)];
      try {
        for (const step of [...steps, { do: 'leave' } as const]) {
          model.take(step);
          await real.take(step);
          expect(real.produced - real.got.length).toBeLessThanOrEqual(WINDOW);
          if (model.undecided) continue;
          expect([real.got, real.producer]).toEqual([model.got, model.producer]);
        }
        expect(real.producer).not.toBe('running');
        expect([onError.mock.calls, vi.getTimerCount()]).toEqual([[], 0]);
      } finally {
        parts.forEach((part) => part.destroy());
      }
    },
  );
  await fc.assert(property, runs(300));
});
