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
  private readonly undo: (() => void)[] = [];

  constructor(port: PortLike) {
    super();
    ensure(port?.postMessage, 'port', port);
    const target = (this.port = port) as Port;
    const inNode = !!target.on;
    const close = (): void => this.setStatus('closed');
    const listen: Listen = (type, listener) => {
      outsideAngular(() => target[inNode ? 'on' : 'addEventListener']!(type, listener));
      this.undo.push(() => target[inNode ? 'off' : 'removeEventListener']!(type, listener));
    };

    listen('message', (event: MessageEvent) => this.receive(inNode ? event : event.data));
    listen('messageerror', (error) => this.reportError(error));
    listen('close', close);
    listen('exit', close);
    if (inNode) return;

    // An uncaught error has a message, and the worker lives on. A script that did not load has none.
    listen('error', (event: ErrorEvent) => 'message' in event || close());
    // A browser has no event for the end of a worker or a port, so the call itself has to tell.
    const name = target.terminate ? 'terminate' : 'close';
    const end = target[name];
    target[name] = () => {
      close();
      end?.call(port);
    };
    this.undo.push(() => (target[name] = end));
    target.start?.();
  }

  send(frame: Frame): void {
    this.port.postMessage(frame);
  }

  override destroy(): void {
    super.destroy();
    for (const undo of this.undo.splice(0)) undo();
  }
}
