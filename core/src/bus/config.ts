import { check, checkCount, checkNumber, checkType } from '../base/check';
import { checkKey } from '../patterns/names';
import type { NexusConfig, NexusOptions } from './options';
import { checkPriority } from './priority';

/** Where the chaos setting is read from: the options, until `config.chaos` is assigned. */
export interface ChaosSource {
  from: Pick<NexusOptions, 'chaos'>;
}

export function checkChaos(chaos: NexusOptions['chaos']): void {
  if (chaos === false || chaos == null) return;
  checkType(chaos, 'chaos', 'object');
  const { dropRate, maxDelay, seed, exclude = [] } = chaos;
  checkNumber(dropRate, 'chaos.dropRate', 0, 1);
  checkNumber(maxDelay, 'chaos.maxDelay');
  checkNumber(seed, 'chaos.seed', -Infinity);
  const listed = Array.isArray(exclude) && exclude.every((key) => key && typeof key === 'string');
  check(listed, 'chaos.exclude', 'an array of names and patterns', exclude);
}

export function createConfig(options: NexusOptions, chaos: ChaosSource): NexusConfig {
  checkType(options, 'options', 'object');
  const {
    defaultPriority = 'normal',
    replayMemory = 0,
    requestTimeout = 5000,
    onError = (error, { event }) => console.error('[Nexus] Error in "%s":', event, error),
    greedyWildcards = false,
    debug = false,
    schemas,
    teleport,
    crossTabName,
    limits = {},
  } = options;

  checkPriority(defaultPriority, 'defaultPriority');
  checkNumber(requestTimeout, 'requestTimeout');
  checkType(onError, 'onError', 'function');
  checkType(greedyWildcards, 'greedyWildcards', 'boolean');
  checkType(debug, 'debug', 'boolean');
  checkType(schemas, 'schemas', 'object');
  checkType(teleport, 'teleport', 'function');
  checkType(crossTabName, 'crossTabName', 'string');
  checkType(limits, 'limits', 'object');
  checkChaos(options.chaos);

  const { queue = 1e6, depth = 100, names = 1e4 } = limits;
  const limitsInForce = Object.freeze({ queue, depth, names });
  for (const [name, limit] of Object.entries(limitsInForce)) {
    checkCount(limit, `limits.${name}`, 1);
  }
  if (replayMemory && typeof replayMemory === 'object') {
    for (const [key, size] of Object.entries(replayMemory)) {
      checkKey(key);
      checkCount(size, `replayMemory.${key}`);
    }
  } else checkCount(replayMemory, 'replayMemory');
  for (const [name, schema] of Object.entries(schemas ?? {})) {
    check(schema?.['~standard'], `schemas.${name}`, 'a Standard Schema', schema);
  }

  return Object.freeze({
    defaultPriority,
    replayMemory,
    requestTimeout,
    onError,
    greedyWildcards,
    debug,
    schemas,
    teleport,
    crossTabName,
    limits: limitsInForce,
    get chaos() {
      return chaos.from.chaos;
    },
    set chaos(setting) {
      checkChaos(setting);
      chaos.from = { chaos: setting };
    },
  });
}
