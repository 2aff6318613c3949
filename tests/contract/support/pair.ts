import { afterAll, afterEach, beforeEach, expect } from 'vitest';
import type { Role, Side } from '../inside/side';
import type { Medium, Stage } from './media';

/** Runs a step in the context of one bus. The step goes there as text, so it can't use a closure. */
type Run = <Result>(
  step: (side: Side, argument: any) => Result,
  argument?: unknown,
) => Promise<Awaited<Result>>;

export interface Pair {
  near: Run;
  far: Run;
  /** Resolves when all that either bus has emitted so far has arrived. */
  settle(): Promise<void>;
  /** Puts a new bus in the place of one, as a reload does, and waits until the two hear each other. */
  restart(role: Role): Promise<void>;
  /** Ends the far context. The next test gets new ones. */
  endFar(): Promise<void>;
}

/** Gives each test of a suite two new buses. The contexts that they are in are kept, to save time. */
export function usePair(medium: Medium): Pair {
  const cleanups: (() => unknown)[] = [];
  let stage: Stage | undefined;
  let hasFarEnded = false;
  let pings = 0;

  const runIn =
    (role: Role): Run =>
    (step, argument) =>
      stage![role][0].evaluate(`(${step})(contract.sides.${role}, ${JSON.stringify(argument)})`);
  const [near, far] = [runIn('near'), runIn('far')];

  /** It pings again and again, since a medium may drop what is sent before the peer listens. */
  async function reach(from: Run, to: Run): Promise<void> {
    const ping = `ping ${++pings}`;
    const hasArrived = async () => {
      await from(({ bus }, ping) => void bus.emit('shop:ping', ping), ping);
      return to(({ pings }, ping) => pings.includes(ping), ping);
    };
    await expect.poll(hasArrived).toBe(true);
  }

  async function settle(): Promise<void> {
    await reach(near, far);
    await reach(far, near);
  }

  async function open(role: Role): Promise<void> {
    const [context, join] = stage![role];
    await context.evaluate(`contract.open('${role}', '${join}')`);
  }

  async function tearDown(): Promise<void> {
    stage = undefined;
    hasFarEnded = false;
    for (const cleanup of cleanups.splice(0).reverse()) await cleanup();
  }

  beforeEach(async () => {
    stage ??= await medium.start((cleanup) => cleanups.push(cleanup));
    for (const [context] of [stage.near, stage.far])
      await context.evaluate('contract.clearLedger()');
    await open('far');
    await open('near');
    await settle();
  });

  afterEach(async ({ task }) => {
    if (!stage || hasFarEnded || task.result?.state === 'fail') return tearDown();
    await near((side) => side.close());
    await far((side) => side.close());
  });

  afterAll(tearDown);

  return {
    near,
    far,
    settle,
    async restart(role) {
      await runIn(role)((side) => side.close());
      await open(role);
      await settle();
    },
    async endFar() {
      hasFarEnded = true;
      await stage!.endFar!();
    },
  };
}
