import { ensure } from '../../base/check';
import { isFunction } from '../../base/predicates';
import { onEnd } from '../../base/scope';
import { toSubscription, type Subscription } from '../../base/subscription';
import type { Cancel } from '../../base/timers';
import type { Kernel } from '../../kernel/kernel';
import { pastLimit, stopCascade } from '../../kernel/limits';
import type { NewMessage } from '../../kernel/message';
import { checkKey } from '../../patterns/names';
import { Request } from '../requests/request';
import { stateOf } from '../state-of';
import { addStep, Stage } from '../steps';
import { requestSkipping } from './call-passage';
import { Layer, type Callback } from './layer';
import { Passage, type Admit } from './passage';
import { RequestPassage } from './request-passage';
import { StreamPassage } from './stream-passage';

/** The middleware of a bus. While there is none, it has no step in the seam. */
class Layers {
  readonly #kernel: Kernel;
  /** Outermost first. Each also points to the next, which is how a message finds its way. */
  #layers: Layer[] = [];
  #removeStep: Cancel | undefined;
  /** How many messages are passing on the stack, as when a middleware emits what it sees. */
  #depth = 0;
  /** Set once they have met the depth limit, until all of them have returned. */
  #tooDeep: Error | undefined;

  constructor(kernel: Kernel) {
    this.#kernel = kernel;
  }

  add(key: string | undefined, middleware: Callback): Layer {
    const kernel = this.#kernel;
    const remove = (): void => this.#arrange(this.#layers.filter((other) => other !== layer));
    const layer = new Layer(kernel, key, middleware, remove);
    layer.request = requestSkipping(kernel, [layer]);
    this.#arrange([...this.#layers, layer]);
    return layer;
  }

  #arrange(layers: Layer[]): void {
    this.#layers = layers;
    layers.forEach((layer, at) => (layer.inner = layers[at + 1]));
    if (layers.length) {
      this.#removeStep ??= addStep(this.#kernel, 'admit', Stage.Middleware, (message, next) =>
        this.#admit(message, next as Admit),
      );
    } else {
      this.#removeStep?.();
      this.#removeStep = undefined;
    }
  }

  #admit(message: NewMessage, next: Admit): void {
    if (this.#tooDeep || this.#depth > this.#kernel.limits.depth) throw this.#stop(message.name);
    if (this.#isOfNoConcern(message)) return next(message);
    this.#depth++;
    try {
      passageOf(this.#kernel, message, next).start(this.#layers[0]);
    } finally {
      this.#depth--;
      if (this.#depth === 0) this.#tooDeep = undefined;
    }
  }

  /** A request always needs a passage, since its answer may have to wait in a line. */
  #isOfNoConcern(message: NewMessage): boolean {
    for (let layer = this.#layers[0]; layer; layer = layer.inner) {
      if (layer.hasLines || layer.sees(message.name)) return false;
    }
    return !(message instanceof Request);
  }

  #stop(name: string): Error {
    if (!this.#tooDeep) {
      this.#tooDeep = pastLimit(this.#kernel, 'depth', name);
      stopCascade(this.#kernel, this.#tooDeep);
    }
    return this.#tooDeep;
  }
}

function passageOf(kernel: Kernel, message: NewMessage, admit: Admit): Passage {
  if (!(message instanceof Request)) return new Passage(kernel, message, admit);
  if (message.kind === 'stream') return new StreamPassage(kernel, message, admit);
  return new RequestPassage(kernel, message, admit);
}

const createLayers = (kernel: Kernel): Layers => new Layers(kernel);

/** `args` is the middleware, perhaps after a name or pattern. */
export function use(kernel: Kernel, ...args: unknown[]): Subscription {
  const hasKey = args.length > 1 || typeof args[0] === 'string';
  const [key, middleware] = (hasKey ? args : [undefined, ...args]) as [
    string | undefined,
    Callback,
  ];
  if (key !== undefined) checkKey(key);
  ensure(isFunction(middleware), 'middleware', middleware, 'a function');
  const layer = stateOf(kernel, createLayers).add(key, middleware);
  const forget = onEnd(kernel, () => layer.end());
  return toSubscription(() => {
    forget();
    layer.end();
  });
}
