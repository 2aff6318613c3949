import { guard } from '../base/guard';
import type { Kernel } from './state';

/** What a failure is about. */
export interface Subject {
  id?: number;
  name: string;
  payload: unknown;
}

export function callOnError(kernel: Kernel, { name, payload }: Subject, error: unknown): void {
  guard(
    () => kernel.config.onError(error, { event: name, payload }),
    (mistake) => console.error('[Nexus] onError failed:', mistake, error),
  );
}

/** Hands a failure that has no other receiver to tracers and to `onError`. Never throws. */
export function report(kernel: Kernel, subject: Subject, error: unknown): void {
  const { id, name, payload } = subject;
  kernel.trace?.({ type: 'error', id, event: name, payload, error });
  callOnError(kernel, subject, error);
}

/** Runs `fn`, and reports it if it throws or rejects. */
export function safely(kernel: Kernel, subject: Subject, fn: () => unknown): void {
  guard(fn, (error) => report(kernel, subject, error));
}
