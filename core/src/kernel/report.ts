import { guard } from '../base/guard';
import type { Kernel } from './kernel';
import type { Subject } from './message';

export function callOnError(kernel: Kernel, { name = '', payload }: Subject, error: unknown): void {
  const { onError } = kernel;
  guard(
    () => onError(error, { event: name, payload }),
    (mistake) => console.error('[Nexus] onError', mistake, error),
  );
}

/** Hands a failure that has no other receiver to tracers and to `onError`. Never throws. */
export function report(kernel: Kernel, subject: Subject, error: unknown): void {
  const { cascade } = kernel;
  if (cascade.error && error === cascade.error) {
    if (cascade.reported) return;
    cascade.reported = true;
  }
  kernel.note?.('error', subject, { error });
  callOnError(kernel, subject, error);
}

/** Runs `fn`, and reports it if it throws or rejects. */
export function safely(kernel: Kernel, subject: Subject, fn: () => unknown): void {
  guard(fn, (error) => report(kernel, subject, error));
}
