import { bindContext } from '../../base/async-context';
import { Queue } from '../../base/queue';
import type { Kernel } from '../../kernel/kernel';
import { pastLimit, stopCascade } from '../../kernel/limits';
import { failOnThrow, type NewMessage } from '../../kernel/message';

interface Arrival {
  message: NewMessage;
  enter(): void;
  /** How many reactions to reactions lie between it and the event that began it all. */
  depth: number;
}

/**
 * Lets in what remotes bring. A remote may react to an event at once, while it is being told. Such
 * a reaction waits until the event has been delivered here, and so does all that arrives after it.
 */
export class Arrivals {
  /** Set while a remote is being told of an event. */
  isPaused = false;
  readonly #kernel: Kernel;
  readonly #waiting = new Queue<Arrival>();
  #isPublishing = false;
  #depth = 0;

  constructor(kernel: Kernel) {
    this.#kernel = kernel;
  }

  /** Calls `enter` now or soon. If that throws, the message fails. */
  add(message: NewMessage, enter: () => void): void {
    if (!this.isPaused && !this.#waiting.size) return failOnThrow(message, enter);
    this.#waiting.push({ message, enter: bindContext(enter), depth: this.#depth + 1 });
  }

  /** Publishes an event. After the outermost one, what has been waiting is let in. */
  around(publish: () => void): void {
    if (this.#isPublishing) return publish();
    this.#isPublishing = true;
    const earlierError = this.#kernel.cascade.error;
    try {
      publish();
      this.#letIn(earlierError);
    } finally {
      this.#isPublishing = false;
      this.#depth = 0;
    }
  }

  /** Remotes that answer each other would never stop, so all of this is one cascade. */
  #letIn(earlierError: Error | undefined): void {
    const kernel = this.#kernel;
    const isStopped = (): boolean => kernel.cascade.error !== earlierError;
    while (this.#waiting.size) {
      const { message, enter, depth } = this.#waiting.shift();
      const isTooDeep = depth > kernel.limits.depth;
      if (!isStopped() && (isTooDeep || this.#waiting.size >= kernel.limits.queue)) {
        stopCascade(kernel, pastLimit(kernel, isTooDeep ? 'depth' : 'queue', message.name));
      }
      this.#depth = depth;
      if (isStopped()) message.fail(kernel.cascade.error);
      else failOnThrow(message, enter);
    }
  }
}
