import type { Rules } from '../base/check';
import { Code, failure } from '../base/errors';
import { isAmount, isSignal } from '../base/predicates';

// What a request and `waitFor` have in common: both wait, until a deadline, an abort or `destroy`.

export const WAIT_RULES: Rules = { timeout: isAmount, signal: isSignal };

export const busDestroyed = (name: string): Error => failure(Code.Destroyed, 'Bus destroyed', name);
