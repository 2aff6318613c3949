import { captureContext } from '../../base/async-context';
import type { Kernel } from '../../kernel/kernel';
import type { RequestOptions } from '../../types/options';
import type { Request } from '../requests/request';
import { createRequest, startRequest, toRequestOptions } from '../requests/requests';
import type { Layer } from './layer';
import { Passage, type Admit } from './passage';

/** For each request that a middleware has made: that one, and those on whose behalf it worked. */
const askers = /* @__PURE__ */ new WeakMap<Request, readonly Layer[]>();

/** The `request` for a middleware. What is asked with it skips these layers, and waits in no line. */
export function requestSkipping(kernel: Kernel, layers: readonly Layer[]): unknown {
  return (name: string, payload: unknown, given?: RequestOptions | number) => {
    const options = toRequestOptions(given);
    const request = createRequest(kernel, name, payload, options);
    askers.set(request, layers);
    return startRequest(request, options.signal);
  };
}

/** What the passages of a request and of a stream have in common. */
export abstract class CallPassage extends Passage<Request> {
  readonly #askers: readonly Layer[] | undefined;

  constructor(kernel: Kernel, request: Request, admit: Admit) {
    super(kernel, request, admit);
    const { running } = request.requests;
    // A middleware waits just as well for what the handler of its request asks in turn.
    const isOnBehalf = running && askers.has(running) && !request.origin;
    if (isOnBehalf && !askers.has(request)) askers.set(request, []);
    this.#askers = askers.get(request);
  }

  override get linesUp(): boolean {
    return this.#askers === undefined;
  }

  protected override skips(layer: Layer): boolean {
    return this.#askers?.includes(layer) === true;
  }

  /** Two middleware that each ask something would otherwise see each other's requests for ever. */
  override requestFor(layer: Layer): unknown {
    return this.#askers ? requestSkipping(this.kernel, [...this.#askers, layer]) : layer.request;
  }

  protected override fail(error: unknown): void {
    this.message.fail(error);
  }

  /** The handler runs in the context in which the last middleware called `next`. */
  protected override arrive(): void {
    this.message.asyncContext = captureContext();
    super.arrive();
  }
}
