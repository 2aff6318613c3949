import { ensure } from '../../base/check';
import { outsideAngular } from '../../base/timers';
import type { Frame } from '../wire/message';
import { BaseDriver } from './base-driver';

/** A `Worker`, a worker's `self` or `parentPort`, or a `MessagePort`, of a browser or of Node. */
export interface PortLike {
  postMessage(message: unknown): void;
}

type Listen = (type: string, listener: (event: never) => void) => void;

interface Port extends PortLike, Partial<Record<'start' | 'terminate' | 'close', () => void>> {
  on?: Listen;
  off?: Listen;
  addEventListener: Listen;
  removeEventListener: Listen;
}

const isNodePort = (port: Port): port is Port & Record<'on' | 'off', Listen> => Boolean(port.on);

/**
 * Talks to a worker or over a port, by structured clone. `destroy()` leaves the port open and the
 * worker running.
 * @throws TypeError if `port` has no `postMessage`.
 */
export class MessagePortDriver extends BaseDriver {
  override readonly needsGreeting: boolean = true;
  /** @internal */
  declare private readonly port: PortLike;
  /** @internal */
  private readonly cleanups: (() => void)[] = [];

  constructor(port: PortLike) {
    super();
    ensure(port?.postMessage, 'port', port);
    this.port = port;
    const target = port as Port;
    const close = (): void => this.setStatus('closed');

    this.listen('messageerror', (error) => this.reportError(error));
    this.listen('close', close);
    this.listen('exit', close);
    if (isNodePort(target)) {
      this.listen('message', (data) => this.receive(data));
      return;
    }

    this.listen('message', (event: MessageEvent) => this.receive(event.data));
    this.listen('error', (event: Event) => {
      // An uncaught error has a message, and the worker lives on. A failed load has none.
      if (!('message' in event)) close();
    });
    // A browser has no event for the end of a worker or a port, so the method itself has to tell.
    const method = target.terminate ? 'terminate' : 'close';
    const original = target[method];
    target[method] = () => {
      close();
      original?.call(port);
    };
    this.cleanups.push(() => {
      target[method] = original;
    });
    target.start?.();
  }

  /** @internal */
  private listen(type: string, listener: (event: never) => void): void {
    const port = this.port as Port;
    if (isNodePort(port)) {
      outsideAngular(() => port.on(type, listener));
      this.cleanups.push(() => port.off(type, listener));
    } else {
      outsideAngular(() => port.addEventListener(type, listener));
      this.cleanups.push(() => port.removeEventListener(type, listener));
    }
  }

  send(frame: Frame): void {
    this.port.postMessage(frame);
  }

  override destroy(): void {
    super.destroy();
    for (const cleanup of this.cleanups.splice(0)) cleanup();
  }
}
