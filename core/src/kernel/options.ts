import { checkOptions, ensure, type Rule, type Rules } from '../base/check';
import { isFunction, isLimit, isSignal, isText } from '../base/predicates';
import { missingFeature } from '../base/require-feature';
import { isPriority, type Priority } from '../types/priority';
import type { Kernel } from './kernel';

/** The rule of an option that belongs to a feature, for a bus without it. */
function needs(feature: string): Rule {
  return (value, option) => {
    // `replay: false` asks for nothing.
    if (value === false) return true;
    throw missingFeature(option, feature);
  };
}

const LIMIT_RULES: Rules = { queue: isLimit, depth: isLimit, names: isLimit };

export const KERNEL_RULES: Rules = {
  defaultPriority: isPriority,
  onError: isFunction,
  limits: (limits) => checkOptions(limits, LIMIT_RULES, 'limits'),
};

/** A feature puts its own rules in place of those that ask for it. */
export const SUBSCRIBE_RULES: Rules = {
  signal: isSignal,
  label: isText,
  priority: /* @__PURE__ */ needs('lanes'),
  replay: /* @__PURE__ */ needs('replay'),
  detailed: /* @__PURE__ */ needs('detailed'),
  attempts: /* @__PURE__ */ needs('retries'),
  backoff: /* @__PURE__ */ needs('retries'),
  retryIf: /* @__PURE__ */ needs('retries'),
  onRetry: /* @__PURE__ */ needs('retries'),
  fallback: /* @__PURE__ */ needs('retries'),
  breaker: /* @__PURE__ */ needs('retries'),
};

/** Throws a `TypeError` unless the bus has this lane. */
export function checkLane(kernel: Kernel, priority: Priority): void {
  if (priority === 'critical' || priority === 'normal') return;
  ensure(isPriority(priority), 'priority', priority);
  if (!kernel.scheduler.lanes[priority]) throw missingFeature(`The ${priority} lane`, 'lanes');
}
