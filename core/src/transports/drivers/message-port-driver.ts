import { ensure } from '../../base/check';
import { onEnd } from '../../base/scope';
import { outsideAngular, setTimer } from '../../base/timers';
import { closedNotice, isClosedNotice } from '../wire/channel';
import { isJsonRpc } from '../wire/is-json-rpc';
import type { Frame } from '../wire/message';
import { ChannelDriver, type ChannelOptions } from './channel-driver';

/** A `Worker`, a worker's `self` or `parentPort`, or a `MessagePort`, of a browser or of Node. */
export interface PortLike {
  postMessage(message: unknown): void;
}

type Listen = (type: string, listener: (event: never) => void) => void;

interface Port extends Partial<Record<'start' | 'terminate' | 'close', () => void>> {
  postMessage(message: unknown, transferList?: object[]): void;
  threadId?: number;
  on?: Listen;
  off?: Listen;
  addEventListener: Listen;
  removeEventListener: Listen;
}

const isNodePort = (port: Port): port is Port & Record<'on' | 'off', Listen> => Boolean(port.on);

/** The ms that a browser's worker has to show that it lives, after an error at its start. */
const START_GRACE = 1000;

const PORT_CLOSED = { reason: 'The port was closed' };

/** The open drivers of a port, and what undoes the change that they made to it. */
interface PortUse {
  drivers: Set<MessagePortDriver>;
  restore?: () => void;
}

const uses = /* @__PURE__ */ new WeakMap<PortLike, PortUse>();

/**
 * Talks to a worker or over a port, by structured clone. `destroy()` leaves the port open and the
 * worker running.
 * @throws TypeError if `port` has no `postMessage`, or `channel` is empty or in use on it.
 */
export class MessagePortDriver extends ChannelDriver {
  /** @internal */
  declare private readonly port: Port;
  /**
   * Whether an endpoint has been heard on the port, on any channel.
   * @internal
   */
  private hasStarted = false;

  constructor(port: PortLike, options: ChannelOptions = {}) {
    ensure(port?.postMessage, 'port', port);
    const use = uses.get(port) ?? { drivers: new Set() };
    super(options, [...use.drivers]);
    this.port = port as Port;

    uses.set(port, use);
    use.drivers.add(this);
    onEnd(this.scope, () => {
      use.drivers.delete(this);
      if (use.drivers.size > 0) return;
      uses.delete(port);
      use.restore?.();
    });

    this.listen('messageerror', (cause) => this.reportUnreadable(cause));
    this.listen('close', () => this.setStatus('closed', PORT_CLOSED));
    if (isNodePort(this.port)) this.watchInNode();
    else this.watchInBrowser(use);
  }

  /** @internal */
  private watchInNode(): void {
    const reason = 'The worker has exited';
    let error: unknown;
    this.listen('message', (data) => this.take(data));
    // The worker's last messages may come after its error, but they come before its exit.
    this.listen('error', (uncaught) => {
      error = uncaught;
      this.reportError(error);
    });
    this.listen('exit', (code: number) => this.setStatus('closed', { code, reason, error }));
    // Not at once: there is no endpoint yet to hear the reason.
    if (this.port.threadId === -1) queueMicrotask(() => this.setStatus('closed', { reason }));
  }

  /** @internal */
  private watchInBrowser(use: PortUse): void {
    const { port } = this;
    this.listen('message', (event: MessageEvent) => this.take(event.data));
    if (port.terminate) this.listen('error', (event: ErrorEvent) => this.workerFailed(event));
    use.restore ??= this.wrapEnd(use.drivers);
    port.start?.();
  }

  /**
   * A browser has no event for the end of a worker or a port, so the method itself has to tell.
   * @internal
   */
  private wrapEnd(drivers: Set<MessagePortDriver>): () => void {
    const { port } = this;
    const method = port.terminate ? 'terminate' : 'close';
    const detail = port.terminate ? { reason: 'The worker was terminated' } : PORT_CLOSED;
    const original = port[method];
    port[method] = () => {
      if (method === 'close') port.postMessage(closedNotice());
      for (const driver of drivers) driver.setStatus('closed', detail);
      original?.call(port);
    };
    return () => {
      port[method] = original;
    };
  }

  /** @internal */
  private workerFailed({ message }: Partial<ErrorEvent>): void {
    if (this.hasStarted) return;
    const error = new Error(message ?? 'Its script could not be fetched or parsed');
    const giveUp = (): void => {
      if (!this.hasStarted) this.setStatus('closed', { reason: 'The worker did not start', error });
    };
    // Only an uncaught error has a message. The worker survives it, and may yet make its endpoint.
    if (message === undefined) giveUp();
    else onEnd(this.scope, setTimer(giveUp, START_GRACE));
  }

  /** @internal */
  private take(data: unknown): void {
    if (isClosedNotice(data)) return this.setStatus('closed', PORT_CLOSED);
    this.hasStarted ||= isJsonRpc(data);
    const frame = this.frameIn(data);
    if (frame) this.receive(frame);
  }

  /** @internal */
  private listen(type: string, listener: (event: never) => void): void {
    const { port, scope } = this;
    if (isNodePort(port)) {
      outsideAngular(() => port.on(type, listener));
      onEnd(scope, () => port.off(type, listener));
    } else {
      outsideAngular(() => port.addEventListener(type, listener));
      onEnd(scope, () => port.removeEventListener(type, listener));
    }
  }

  /** @internal */
  protected post(data: Frame, transferList?: object[]): void {
    if (transferList) this.port.postMessage(data, transferList);
    else this.port.postMessage(data);
  }
}
