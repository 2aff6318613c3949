import fc from 'fast-check';
import { NexusError, type Priority } from 'nexus-bus';
import { expect, it, vi } from 'vitest';
import { LANES, tick, useFakeClock } from '../harness';
import { makeBus } from '../make-bus';
import { ModelBus } from './model-bus';
import { runs, timeout } from './runs';

useFakeClock();

const MEMORY = { 'a:x': 2, 'a:y': 1 };
/** Lanes run dry early in a tick, and deadlines fall in the middle of one. */
const TICK = 1000;

type Command =
  | { do: 'on' | 'once'; key: string; replay: boolean; priority?: Priority; reaction: Command[] }
  | { do: 'handle'; key: string; hangs: boolean; reaction: Command[] }
  | { do: 'use'; key: string; verdict: 'pass' | 'change' | 'stop'; before: Command[] }
  | { do: 'emit'; name: string; priority: Priority }
  | { do: 'request'; name: string; priority: Priority; timeout: number }
  | { do: 'unsubscribe' | 'abort'; which: number }
  | { do: 'clearHistory'; key: string };
type Step = Command | { do: 'microtask' | 'tick' };

const pick = fc.constantFrom;
const priority = pick(...LANES);
const eventName = pick('a:x', 'a:y', 'b');
const requestName = pick('a:x', 'q');
const key = pick('a:x', 'a:x', 'a:y', 'b', 'q', 'a:*', '*:x', '**');

/** A command whose listener, if it has one, runs further commands, `depth` levels deep. */
function command(depth: number): fc.Arbitrary<Command> {
  const reaction = depth ? fc.array(command(depth - 1), { maxLength: 3 }) : fc.constant([]);
  const ownLane = fc.option(priority, { nil: undefined, freq: 2 });
  return fc.oneof(
    {
      weight: 5,
      arbitrary: fc.record({
        do: pick('on', 'on', 'once'),
        key,
        replay: fc.boolean(),
        priority: ownLane,
        reaction,
      }),
    },
    { weight: 6, arbitrary: fc.record({ do: pick('emit'), name: eventName, priority }) },
    {
      weight: 2,
      arbitrary: fc.record({
        do: pick('request'),
        name: requestName,
        priority,
        timeout: pick(0.5 * TICK, 3.5 * TICK),
      }),
    },
    {
      weight: 2,
      arbitrary: fc.record({ do: pick('unsubscribe', 'unsubscribe', 'abort'), which: fc.nat(8) }),
    },
    fc.record({ do: pick('handle'), key: requestName, hangs: fc.boolean(), reaction }),
    fc.record({ do: pick('clearHistory'), key }),
    fc.record({ do: pick('use'), key, verdict: pick('pass', 'change', 'stop'), before: reaction }),
  );
}
const step = fc.oneof(
  { weight: 5, arbitrary: command(2) },
  fc.record({ do: pick('microtask', 'tick') }),
);

interface Clock {
  microtask(): unknown;
  tick(): unknown;
}

/** Runs the steps on a bus, real or model, and returns all that could be seen of it. */
async function play(
  steps: Step[],
  bus: Pick<
    ModelBus,
    'on' | 'once' | 'handle' | 'use' | 'emit' | 'request' | 'clearHistory' | 'listenerCount'
  >,
  clock: Clock,
) {
  const log: string[] = [];
  const ends: (() => void)[] = [];
  const controllers: AbortController[] = [];
  const outcomes: Record<number, unknown> = {};
  /** The names of the requests that may still be open, by payload. */
  const underway = new Map<number, string>();
  let lastId = 0;
  let reactionsLeft = 25;
  let reacting = true;

  const isNewcomer = (step: Step) =>
    'reaction' in step && [...underway.values()].includes(step.key);

  function callback(id: number, reaction: Command[], payload: number) {
    log.push(`${id} got ${payload}`);
    if (!reacting || !reaction.length || reactionsLeft-- <= 0) return;
    for (const command of reaction) if (!isNewcomer(command)) run(command);
    log.push(`${id} returned`);
  }

  function run(command: Command) {
    const id = ++lastId;
    switch (command.do) {
      case 'on':
      case 'once': {
        const { key, replay, priority, reaction } = command;
        return ends.push(
          bus[command.do](key, (payload) => callback(id, reaction, payload), { replay, priority }),
        );
      }
      case 'handle':
        return ends.push(
          bus.handle(command.key, (payload) => {
            callback(id, command.reaction, payload);
            return command.hangs ? new Promise(() => {}) : `answered by ${id}`;
          }),
        );
      case 'use': {
        const { key, verdict } = command;
        // No rule says whether a message meets a middleware that is added in the midst of its way.
        const before = command.before.filter((each) => each.do !== 'use');
        return ends.push(
          bus.use(key, ({ payload, next }) => {
            callback(id, before, payload);
            if (verdict === 'stop') return `stopped by ${id}`;
            return verdict === 'pass' ? next() : next({ payload: payload + 1000 });
          }),
        );
      }
      case 'emit':
        return bus.emit(command.name, id, { priority: command.priority });
      case 'request': {
        const { name, priority, timeout } = command;
        const controller = new AbortController();
        controllers.push(controller);
        underway.set(id, name);
        return void bus
          .request(name, id, { priority, timeout, signal: controller.signal })
          .catch((reason) => (reason instanceof NexusError ? 'timeout' : reason))
          .then((outcome) => (outcomes[id] = outcome));
      }
      case 'unsubscribe':
        return ends.at(-1 - command.which)?.();
      case 'abort':
        return controllers.at(-1 - command.which)?.abort('aborted');
      case 'clearHistory':
        return bus.clearHistory(command.key);
    }
  }

  async function advance() {
    await clock.tick();
    for (const id of Object.keys(outcomes)) underway.delete(Number(id));
    log.push(`outcomes: ${Object.entries(outcomes).join(' ')}`);
  }

  /**
   * No rule says at which moment, or in which order, open requests reach a newcomer. So it joins
   * while the lanes are empty, takes them all, and does not react to them.
   */
  async function welcome(newcomer: Command) {
    await advance();
    const start = log.length;
    reacting = false;
    run(newcomer.do === 'once' ? { ...newcomer, do: 'on' } : newcomer);
    await advance();
    reacting = true;
    log.push(...log.splice(start).sort());
  }

  for (const step of steps) {
    if (step.do === 'tick') await advance();
    else if (step.do === 'microtask') await clock.microtask();
    else if (isNewcomer(step)) await welcome(step as Command);
    else run(step as Command);
    log.push(`${step.do} left ${bus.listenerCount()}`);
  }
  for (let n = 0; n < 5; n++) await advance();
  return log;
}

async function microtasks() {
  for (let n = 0; n < 50; n++) await Promise.resolve();
}

it('the bus does what a plain model does, whatever the sequence', { timeout }, async () => {
  const property = fc.asyncProperty(
    fc.array(step, { maxLength: 30, size: 'max' }),
    async (steps) => {
      const model = new ModelBus(MEMORY);
      const expected = await play(steps, model, {
        microtask: () => model.drain('high'),
        tick: () => (model.tick(TICK), microtasks()),
      });

      fc.pre(!model.undecided);

      const onError = vi.fn();
      const bus = makeBus({ replayMemory: MEMORY, onError });
      try {
        expect(await play(steps, bus, { microtask: microtasks, tick: () => tick(TICK) })).toEqual(
          expected,
        );
        expect([onError.mock.calls, vi.getTimerCount()]).toEqual([[], 0]);
      } finally {
        bus.destroy();
      }
    },
  );
  await fc.assert(property, runs(400));
});
