import { bindContext } from '../base/async-context';
import { checkOptions, type Rules } from '../base/check';
import { isAmount, isBoolean, isText, isTextList } from '../base/predicates';
import { sameEntries } from '../base/same-entries';
import { onEnd } from '../base/scope';
import { after } from '../base/timers';
import type { Kernel } from '../kernel/kernel';
import { failOnThrow, type NewMessage } from '../kernel/message';
import { hold } from '../kernel/scheduler';
import { compile } from '../patterns/create-matcher';
import type { ChaosOptions, ChaosStats } from '../types/options';
import { chaosSwitchOf } from './config';
import { configure } from './configure';
import { noteWait } from './replay/clears';
import { stateOf } from './state-of';
import { addStep, Stage } from './steps';

const CHAOS_RULES: Rules = {
  dropRate: (rate) => isAmount(rate) && rate <= 1,
  maxDelay: isAmount,
  exclude: (keys) => Array.isArray(keys) && keys.every(isText),
  seed: Number.isFinite,
  quiet: isBoolean,
};

const RULES: Rules = {
  chaos: (chaos) => chaos === false || chaos === null || checkOptions(chaos, CHAOS_RULES, 'chaos'),
  chaosExclude: isTextList,
};

interface Dice {
  seed?: number;
  rolls: number;
}

interface Chaos {
  /** Where the setting is read at each emit: the options, until `config.chaos` is assigned. */
  source: ChaosOptions;
  readonly stats: ChaosStats;
  /** Made for the first message that chaos meets, and again for each new seed. */
  dice?: Dice;
}

function createChaos(kernel: Kernel): Chaos {
  const chaos: Chaos = { source: {}, stats: { total: 0, dropped: 0, delayed: 0 } };
  const chaosSwitch = chaosSwitchOf(kernel);
  chaosSwitch.get = () => chaos.source.chaos;
  chaosSwitch.set = (setting) => readFrom(kernel, chaos, checkOptions({ chaos: setting }, RULES));
  return chaos;
}

export function addChaos(kernel: Kernel, options: ChaosOptions): void {
  configure(kernel, options, RULES, sameEntries);
  const chaos = stateOf(kernel, createChaos);
  // Also if it is off for now, since it may be a getter.
  const isGiven = options.chaos !== undefined || ('chaos' in options && !chaos.source.chaos);
  if (isGiven) readFrom(kernel, chaos, options);
}

export function chaosStats(kernel: Kernel): ChaosStats {
  return { ...stateOf(kernel, createChaos).stats };
}

function readFrom(kernel: Kernel, chaos: Chaos, source: ChaosOptions): void {
  chaos.source = source;
  addStep(kernel, 'admit', Stage.Chaos, (message, next) =>
    applyChaos(kernel, chaos, message, () => next(message)),
  );
}

/** A number from 0 up to 1. With a seed, it is a counter put through an integer hash. */
function roll(dice: Dice): number {
  if (dice.seed === undefined) return Math.random();
  dice.rolls++;
  let bits = Math.imul(dice.seed, 0x85ebca6b) + dice.rolls;
  for (let round = 0; round < 3; round++) bits = Math.imul(bits ^ (bits >>> 15), 0x85ebca6b);
  return (bits >>> 0) / 2 ** 32;
}

/** Lets a local message go on now, later or never. */
function applyChaos(kernel: Kernel, chaos: Chaos, message: NewMessage, next: () => void): void {
  const setting = chaos.source.chaos;
  if (!setting || message.origin || kernel.ended) return next();
  checkOptions(setting, CHAOS_RULES, 'chaos');
  const { dropRate = 0.1, maxDelay = 1000, exclude = [], seed, quiet } = setting;
  if (!chaos.dice) console.warn('[Nexus] Chaos is on: messages are dropped and delayed');
  if (!chaos.dice || chaos.dice.seed !== seed) chaos.dice = { seed, rolls: 0 };
  const { chaosExclude = [], greedyWildcards } = kernel.given;
  const isExcluded =
    compile([...chaosExclude, ...exclude], greedyWildcards)(message.name).length > 0;
  if (isExcluded) return next();

  const { stats, dice } = chaos;
  const isDropped = roll(dice) < dropRate;
  const delay = Math.min(Math.round(roll(dice) * maxDelay), maxDelay);
  stats.total++;
  if (isDropped) {
    stats.dropped++;
    if (!quiet) console.warn(`[Nexus] Chaos dropped ${message.name}`);
    kernel.note?.('drop', message);
  } else if (delay) {
    stats.delayed++;
    noteWait(kernel, message);
    holdBack(kernel, message, delay, next);
    kernel.note?.('delay', message, { delay });
  } else {
    next();
  }
}

function holdBack(kernel: Kernel, message: NewMessage, delay: number, next: () => void): void {
  const stop = (): void => cancels.forEach((cancel) => cancel());
  const resume = bindContext(() => {
    failOnThrow(message, next);
    stop();
  });
  const cancels = [
    after(delay, resume),
    onEnd(kernel, stop),
    onEnd(message, stop),
    hold(kernel.scheduler),
  ];
}
