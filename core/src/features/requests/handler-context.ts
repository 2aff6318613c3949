import type { HandlerContext } from '../../types/handlers';
import type { Request } from './request';

/** A class, since a getter in an object literal would be made anew for each request. */
export class RequestContext implements HandlerContext {
  readonly #request: Request;
  readonly remote: boolean;

  constructor(request: Request) {
    const { origin } = request;
    this.#request = request;
    this.remote = origin !== undefined;
    if (origin) Object.assign(this, origin.envelope);
  }

  get signal(): AbortSignal {
    return this.#request.signal;
  }

  /** For peers. */
  get timeout(): number {
    return this.#request.timeout;
  }
}
