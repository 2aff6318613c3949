import type { Cancel } from '../../base/timers';
import type { Kernel } from '../../kernel/kernel';
import { NameIndex } from '../../patterns/name-index';
import type { Delivery, Interceptor, Progress, Try } from '../../types/interceptor';
import type { RequestOptions } from '../../types/options';
import type { Request } from '../requests/request';
import { createRequest, requestsOf, startRequest } from '../requests/requests';
import { stateOf } from '../state-of';

interface Interceptors {
  readonly index: NameIndex<Interceptor>;
  /** For each of them, what closes its peer. */
  readonly closers: Map<Interceptor, Cancel>;
}

const createInterceptors = (): Interceptors => ({ index: new NameIndex(), closers: new Map() });

/** Has `interceptor` take local requests, until the result is called. */
export function addInterceptor(kernel: Kernel, interceptor: Interceptor, close: Cancel): Cancel {
  const { index, closers } = stateOf(kernel, createInterceptors);
  const remove = index.add(interceptor.keys, interceptor);
  closers.set(interceptor, close);
  requestsOf(kernel).interceptorOf = (name) => index.find(name).at(-1);
  return () => {
    remove();
    closers.delete(interceptor);
  };
}

export function closeInterceptors(kernel: Kernel, newUser: string): void {
  for (const [{ user }, close] of stateOf(kernel, createInterceptors).closers) {
    if (user !== newUser) close();
  }
}

function progressOf({ working, wasAsked, asked }: Request): Progress {
  if (working && wasAsked) return 'held';
  return wasAsked || asked ? 'sent' : 'unsent';
}

export function sendTry(
  kernel: Kernel,
  name: string,
  payload: unknown,
  options: RequestOptions,
  delivery: Delivery,
): Try {
  const request = createRequest(kernel, name, payload, options);
  request.extras = { ...request.extras, delivery };
  return {
    answer: startRequest(request, options.signal),
    progress: () => delivery.progress?.() ?? progressOf(request),
  };
}
