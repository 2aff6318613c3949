import fc from 'fast-check';
import { NexusErrorCode } from 'nexus-bus';
import { persist } from 'nexus-bus/storage';
import { expect, it, vi } from 'vitest';
import { seeded } from '../../transports/support/wire';
import { runs, timeout } from '../model/runs';
import { both, HOUR, NOW, RETAIN, World, YEAR, type Context } from './world';

const NAMES = ['theme', 'session:user', 'session:token'];

const skews = fc.constantFrom(0, 0, 1, -1, HOUR, -HOUR, 30 * YEAR, -NOW);
const steps = (types: string[]) =>
  fc.array(
    fc.record({
      type: fc.constantFrom('write', 'write', 'deliver', 'deliver', 'deliver', 'tick', ...types),
      who: fc.nat(),
      pick: fc.nat(),
      skew: skews,
    }),
    { maxLength: 80, size: 'max' },
  );

/** Each context is a tab, or is linked both ways to earlier ones. So all are connected. */
const plans = (isTab: fc.Arbitrary<boolean>, types: string[]) =>
  fc.record({
    members: fc.array(fc.record({ isTab, skew: skews, to: fc.array(fc.nat(), { maxLength: 2 }) }), {
      minLength: 2,
      maxLength: 7,
    }),
    steps: steps(types),
    order: fc.array(fc.nat(), { minLength: 1 }),
  });

type Plan = ReturnType<typeof plans> extends fc.Arbitrary<infer Value> ? Value : never;

interface Setting {
  hasLinks?: boolean;
  /** Makes the storage in which all tabs persist. */
  storage?: () => Map<string, unknown>;
}

class Run {
  readonly storage?: Map<string, unknown>;
  readonly world = new World();
  readonly contexts: Context[];
  /** Also those that have restarted since. */
  readonly lives: Context[] = [];
  readonly lines: { between: number[]; line: ReturnType<World['link']> }[] = [];
  readonly hidden = new Set<Context>();
  /** For each value, what its writer had in its place. */
  readonly replaced = new Map<unknown, unknown>();

  constructor(
    readonly plan: Plan,
    { hasLinks, storage }: Setting,
  ) {
    this.storage = storage?.();
    this.contexts = plan.members.map(({ skew }, who) => this.#open(who, skew));
    plan.members.forEach(({ isTab, to }, who) => {
      if (!hasLinks || who === 0) return;
      for (const other of isTab || to.length ? to : [0]) {
        const between = [who, other % who];
        this.lines.push({ between, line: this.#link(between) });
      }
    });
  }

  isTab = (who: number) => who === 0 || this.plan.members[who]!.isTab;

  #open(who: number, skew: number) {
    const context = this.isTab(who) ? this.world.tab({ skew }) : this.world.open({ skew });
    const { storage } = this;
    if (storage) context.run(() => persist(context.bus, { name: 'app', events: RETAIN, storage }));
    this.lives.push(context);
    return context;
  }

  #link([a, b]: number[]) {
    return this.world.link(this.contexts[a!]!, both(), this.contexts[b!]!, both());
  }

  write(context: Context, name: string) {
    const payload = `${name} ${this.replaced.size}`;
    this.replaced.set(payload, context.value(name));
    context.emit(name, payload);
    return payload;
  }

  async play() {
    const { world, contexts, lines, hidden } = this;
    for (const { type, pick, skew, ...step } of this.plan.steps) {
      const who = step.who % contexts.length;
      const context = contexts[who]!;
      const isAwake = !hidden.has(context);
      if (type === 'write' && isAwake) this.write(context, NAMES[pick % 3]!);
      if (type === 'clear' && isAwake) context.clear([...NAMES, 'session:*', '**'][pick % 5]);
      if (type === 'deliver') world.deliver(pick);
      if (type === 'tick') world.time += pick % 3;
      if (type === 'cut') lines[pick % lines.length]?.line.cut();
      if (type === 'mend') lines[pick % lines.length]?.line.mend();
      if (type === 'leave') this.#toggle(context);
      if (type === 'restart') this.#restart(who, skew);
      await null;
    }
    for (const context of [...hidden]) this.#toggle(context);
    for (const { line } of lines) line.mend();
    await this.settle();
  }

  #toggle(context: Context) {
    if (this.hidden.delete(context)) return context.show();
    this.hidden.add(context);
    context.hide();
  }

  #restart(who: number, skew: number) {
    const own = this.lines.filter(({ between }) => between.includes(who));
    for (const { line } of own) line.end();
    this.hidden.delete(this.contexts[who]!);
    this.contexts[who]!.close();
    this.contexts[who] = this.#open(who, skew);
    for (const each of own) each.line = this.#link(each.between);
  }

  settle() {
    let at = 0;
    const { order } = this.plan;
    return this.world.settle(() => order[at++ % order.length]!);
  }

  expectAlike(contexts = this.contexts) {
    const states = contexts.map((context) => NAMES.map(context.value));
    expect(states).toEqual(states.map(() => states[0]));
  }

  /** No bus has delivered a value twice, or after one that was written over it. */
  expectNoStepBack() {
    for (const { heard, errors } of this.lives) {
      const past = new Set<unknown>();
      for (const [, payload] of heard) {
        expect(past).not.toContain(payload);
        for (let old = payload; old; old = this.replaced.get(old)) past.add(old);
      }
      // A restart fails what waits in the queue of a cut link.
      expect(errors.filter(({ code }) => code !== NexusErrorCode.Disconnected)).toEqual([]);
    }
  }

  async expectToOutliveAll() {
    const last = NAMES.map(this.contexts[0]!.value);
    for (const context of this.contexts) context.close();
    await this.settle();
    expect(NAMES.map(this.#open(0, 0).value)).toEqual(last);
  }

  async expectLastWriteToWin() {
    const slowest = this.contexts.toSorted((a, b) => a.skew - b.skew)[0]!;
    const written = NAMES.map((name) => this.write(slowest, name));
    await this.settle();
    for (const context of this.contexts) expect(NAMES.map(context.value)).toEqual(written);
  }
}

function check(plan: fc.Arbitrary<Plan>, setting: Setting, verify: (run: Run) => unknown) {
  // The time that a run takes is no part of its plan.
  vi.spyOn(performance, 'now').mockReturnValue(0);
  const property = fc.asyncProperty(plan, async (plan) => {
    // The ids of the buses break ties between versions.
    const random = seeded(plan.order[0]);
    const getRandomValues = (words: Uint32Array) => words.map(() => random() * 2 ** 32);
    vi.stubGlobal('crypto', { getRandomValues });
    const run = new Run(plan, setting);
    try {
      await run.play();
      await verify(run);
      run.expectNoStepBack();
    } finally {
      run.world.end();
    }
  });
  return fc.assert(property, runs(60));
}

it('tabs converge, with skewed clocks, clears, absences and restarts', { timeout }, () =>
  check(plans(fc.constant(true), ['clear', 'leave', 'restart']), {}, (run) => {
    run.expectAlike();
    return run.expectLastWriteToWin();
  }),
);

it('any net of tabs and links converges, with cuts and restarts', { timeout }, () =>
  check(plans(fc.boolean(), ['cut', 'mend', 'leave', 'restart']), { hasLinks: true }, (run) => {
    run.expectAlike();
    return run.expectLastWriteToWin();
  }),
);

it('the tabs of such a net converge also with clears, which links do not take', { timeout }, () =>
  check(
    plans(fc.boolean(), ['clear', 'cut', 'mend', 'leave', 'restart']),
    { hasLinks: true },
    (run) => run.expectAlike(run.contexts.filter((_, who) => run.isTab(who))),
  ),
);

it(
  'tabs that persist converge, and a tab that opens after the last has their values',
  { timeout },
  () =>
    check(
      plans(fc.constant(true), ['clear', 'leave', 'restart']),
      { storage: () => new Map() },
      (run) => {
        run.expectAlike();
        return run.expectToOutliveAll();
      },
    ),
);
