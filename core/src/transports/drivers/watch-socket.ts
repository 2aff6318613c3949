import { Code, failure } from '../../base/errors';
import { after, outsideAngular, type Cancel } from '../../base/timers';
import { decodeText } from '../wire/text';
import type { StatusDetail } from './base-driver';
import { watchBacklog } from './web-socket-backlog';

/* eslint-disable @typescript-eslint/no-explicit-any -- each implementation has its own event types */
/** A WebSocket of a browser, of Node, or of the `ws` package. */
export interface WebSocketLike {
  readonly readyState: number;
  readonly bufferedAmount?: number;
  binaryType: string;
  send(data: string): void;
  close(code?: number): void;
  addEventListener(type: any, listener: (event: any) => void): void;
}
/* eslint-enable @typescript-eslint/no-explicit-any */

/** What the `ws` package adds. */
interface NodeSocket extends WebSocketLike {
  ping?(): void;
  terminate?(): void;
  on?(type: 'pong', listener: () => void): void;
}

export interface WatchSettings {
  /** The ms of silence before a ping, and again before the socket counts as dead. */
  heartbeat: number;
  /** The ms that the socket may take to open. */
  connectTimeout: number;
  maxBufferedAmount: number;
  /** Whether a server accepted the socket. */
  accepted: boolean;
  /** Whether the server only relays, and so answers no call. */
  shared: boolean;
  /** The text of a call that asks for a sign of life. */
  pingText: string;
}

export interface Watcher {
  open(): void;
  message(text: string): void;
  /** Called at each heartbeat at which all that was sent has left. */
  drained(): void;
  /** The peer has broken a limit or the protocol. `end` follows. */
  fault(error: unknown): void;
  /** Called once, when the socket has closed or is given up. */
  end(detail: StatusDetail): void;
}

export interface WatchedSocket {
  isOpen(): boolean;
  send(text: string): void;
  /** Closes the socket, without a call of `end`. */
  stop: Cancel;
}

const OPEN = 1;
const NORMAL_CLOSURE = 1000;
const ABNORMAL_CLOSURE = 1006;

/** The error for a frame that `ws` has refused, if that is what it reports. */
function refusalOf(cause: { code?: unknown } | undefined): unknown {
  if (cause?.code === 'WS_ERR_UNSUPPORTED_MESSAGE_LENGTH') {
    const subject = "the peer sent one over this socket's maxPayload";
    return failure(Code.LimitExceeded, 'Message too large', subject, undefined, { cause });
  }
  return String(cause?.code).startsWith('WS_ERR_') ? cause : undefined;
}

/** Follows one socket through its life. */
export function watchSocket(
  socket: NodeSocket,
  settings: WatchSettings,
  watcher: Watcher,
): WatchedSocket {
  const { heartbeat, connectTimeout, accepted, shared, pingText } = settings;
  // A client or a relay need not answer calls, but does answer the ping frame that browsers can't send.
  const usesPingFrame = (accepted || shared) && socket.ping !== undefined;
  const backlog = watchBacklog(socket, settings, (error) => {
    watcher.fault(error);
    giveUp('the peer does not read', error);
  });
  let watching = true;
  let heard = false;
  // A relay may leave out the sender. Its silence means something only once a ping has come back.
  let answersPings = usesPingFrame || !shared;
  let cancelTimer: Cancel | undefined;

  const isOpen = (): boolean => watching && socket.readyState === OPEN;

  function send(text: string): void {
    socket.send(text);
    backlog.check();
  }

  function stop(): void {
    watching = false;
    cancelTimer?.();
    backlog.stop();
    socket.close(NORMAL_CLOSURE);
  }

  function end(detail: StatusDetail): void {
    // A listener to the fault may have closed the driver.
    if (!watching) return;
    stop();
    watcher.end(detail);
  }

  function giveUp(reason: string, error?: unknown): void {
    // A closing handshake with a dead peer would hold the connection for another 30 s.
    socket.terminate?.();
    end({ code: ABNORMAL_CLOSURE, reason, ...(error !== undefined && { error }) });
  }

  function failed({ message, error }: ErrorEvent): void {
    const refusal = refusalOf(error as Error & { code?: unknown });
    if (!refusal) return giveUp(message || 'connection failed', error);
    // `ws` is closing with the code that tells the peer why. To cut it now could lose that.
    watcher.fault(refusal);
    end({ reason: message, error: refusal });
  }

  /** Calls `react` if the next heartbeat is silent. Otherwise the watch starts over. */
  function onSilence(react: () => void): void {
    heard = false;
    cancelTimer = after(heartbeat, () => {
      if (!socket.bufferedAmount) watcher.drained();
      if (heard) onSilence(ping);
      else react();
    });
  }

  function ping(): void {
    onSilence(() => (answersPings ? giveUp('no sign of life') : ping()));
    if (!isOpen()) return;
    if (usesPingFrame) socket.ping!();
    else socket.send(pingText);
  }

  function open(): void {
    cancelTimer?.();
    const canPing = usesPingFrame || !accepted;
    if (heartbeat < Infinity && canPing) {
      if (answersPings) onSilence(ping);
      else ping();
    }
    watcher.open();
  }

  // The listeners stay for good: `ws` throws an error that nobody listens to.
  function on<Event>(type: string, listener: (event: Event) => void): void {
    outsideAngular(() =>
      socket.addEventListener(type, (event) => {
        if (watching) listener(event);
      }),
    );
  }

  socket.binaryType = 'arraybuffer';
  socket.on?.('pong', () => {
    heard = true;
  });
  on('open', open);
  on('message', ({ data }: MessageEvent<string | ArrayBuffer>) => {
    const text = typeof data === 'string' ? data : decodeText(data);
    heard = true;
    if (shared && text === pingText) answersPings = true;
    else watcher.message(text);
  });
  on('close', ({ code, reason }: CloseEvent) => end({ code, reason }));
  // Some versions of Node follow a failed attempt with no `close`.
  on('error', failed);

  if (socket.readyState === OPEN) open();
  else if (socket.readyState > OPEN) giveUp('already closed');
  else cancelTimer = after(connectTimeout, () => giveUp('did not open in time'));
  return { isOpen, send, stop };
}
