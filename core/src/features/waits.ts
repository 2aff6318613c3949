import type { Rules } from '../base/check';
import { Code, failure } from '../base/errors';
import { isAmount, isSignal } from '../base/predicates';
import type { Kernel } from '../kernel/kernel';

// What a request and `waitFor` have in common: both wait, until a deadline, an abort or `destroy`.

export const DEFAULT_REQUEST_TIMEOUT = 5000;

export const requestTimeoutOf = ({ given }: Kernel): number =>
  given.requestTimeout ?? DEFAULT_REQUEST_TIMEOUT;

export const WAIT_RULES: Rules = { timeout: isAmount, signal: isSignal };

export const busDestroyed = (name: string): Error => failure(Code.Destroyed, 'Bus destroyed', name);
