/* eslint-disable @typescript-eslint/no-explicit-any -- the values are what is in doubt */
import { ensure } from '../base/check';
import { isAmount, isBoolean, isCount, isFunction, isText } from '../base/predicates';
import { LOWEST_FIRST } from './priority';

type Rule = (value: any) => unknown;

const isObject: Rule = (value) => value !== null && typeof value === 'object';
const isLimit: Rule = (value) => isCount(value) && value;
const isLane: Rule = (value) => LOWEST_FIRST.includes(value);

/** Accepts a record by name or pattern, and throws for the first entry that breaks the rule. */
function checkEach(record: any, what: string, rule: Rule): unknown {
  for (const key in record) ensure(key && rule(record[key]), `${what}.${key}`, record[key]);
  return isObject(record);
}

/** An option means the same wherever it stands, so one table serves the bus and all its methods. */
const rules: Record<string, Rule> = {
  priority: isLane,
  defaultPriority: isLane,
  timeout: isAmount,
  requestTimeout: isAmount,
  maxDelay: isAmount,
  attempts: isLimit,
  queue: isLimit,
  depth: isLimit,
  names: isLimit,
  onError: isFunction,
  onRetry: isFunction,
  retryIf: isFunction,
  fallback: isFunction,
  teleport: isFunction,
  replay: isBoolean,
  local: isBoolean,
  debug: isBoolean,
  greedyWildcards: isBoolean,
  crossTabName: isText,
  seed: Number.isFinite,
  exclude: (value) => Array.isArray(value) && value.every(isText),
  dropRate: (value) => isAmount(value) && value <= 1,
  backoff: (value) => isAmount(value) || isFunction(value),
  replayMemory: (value) => isCount(value) || checkEach(value, 'replayMemory', isCount),
  schemas: (value) => checkEach(value, 'schemas', (schema) => schema?.['~standard']),
  signal: (value) => value?.addEventListener,
  breaker: (value) => value?.enter,
  limits: (value) => checkOptions(value, 'limits'),
  chaos: (value) => value === false || value === null || checkOptions(value, 'chaos'),
};

/** Throws a `TypeError` that names the first option that makes no sense. */
export function checkOptions<Options>(options: Options, what = 'options'): Options {
  ensure(isObject(options), what, options);
  for (const name in options) {
    const value = options[name];
    ensure(value === undefined || !rules[name] || rules[name](value), name, value);
  }
  return options;
}
