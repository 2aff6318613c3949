import { guard } from '../base/guard';
import type { Kernel, Subject } from './state';

export function callOnError(
  kernel: Kernel,
  { event = '', payload }: Subject,
  error: unknown,
): void {
  guard(
    () => kernel.config.onError(error, { event, payload }),
    (mistake) => console.error('[Nexus] onError', mistake, error),
  );
}

/** Hands a failure that has no other receiver to tracers and to `onError`. Never throws. */
export function report(kernel: Kernel, subject: Subject, error: unknown): void {
  kernel.note?.('error', subject, { error });
  callOnError(kernel, subject, error);
}

/** Runs `fn`, and reports it if it throws or rejects. */
export function safely(kernel: Kernel, subject: Subject, fn: () => unknown): void {
  guard(fn, (error) => report(kernel, subject, error));
}
