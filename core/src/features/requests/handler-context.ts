import type { Abandonable } from '../../types/abandonable';
import type { HandlerContext } from '../../types/handlers';
import type { Delivery } from '../../types/interceptor';
import type { RequestOffer } from '../../types/peer';
import type { SurveyOffer } from '../../types/survey';
import type { Request } from './request';

/** A class, since a getter in an object literal would be made anew for each request. */
export class RequestContext implements HandlerContext, RequestOffer, Abandonable {
  readonly #request: Request;
  readonly remote: boolean;
  declare readonly metadata?: Record<string, unknown>;
  declare readonly idempotencyKey?: string;

  constructor(request: Request) {
    const { origin, extras } = request;
    this.#request = request;
    this.remote = origin !== undefined;
    if (origin) Object.assign(this, origin.envelope);
    if (extras?.metadata) this.metadata = extras.metadata;
    if (extras?.idempotencyKey) this.idempotencyKey = extras.idempotencyKey;
  }

  get signal(): AbortSignal {
    return this.#request.signal;
  }

  // For peers.

  onAbandon(listener: (reason: unknown) => void): void {
    this.#request.onAbandon = listener;
  }

  hearFrom(member: string | undefined): void {
    this.#request.heardFrom = member;
  }

  get timeout(): number {
    return this.#request.timeout;
  }

  get retryCount(): number | undefined {
    return this.#request.extras?.retryCount;
  }

  get delivery(): Delivery | undefined {
    return this.#request.extras?.delivery;
  }

  get survey(): SurveyOffer | undefined {
    return this.#request.survey;
  }

  get requestMetadata(): Record<string, unknown> | undefined {
    return this.#request.extras?.metadata;
  }
}
