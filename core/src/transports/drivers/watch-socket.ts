import { after, outsideAngular, type Cancel } from '../../base/timers';
import { control, PING } from '../wire/control';
import { decodeText } from '../wire/text';

/* eslint-disable @typescript-eslint/no-explicit-any -- each implementation has its own event types */
/** A WebSocket of a browser, of Node, or of the `ws` package. */
export interface WebSocketLike {
  readonly readyState: number;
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

export interface Watcher {
  /** The ms of silence before a ping, and again before the socket counts as dead. */
  heartbeat: number;
  /** The ms that the socket may take to open. */
  connectTimeout: number;
  /** Whether a server accepted the socket. */
  accepted: boolean;
  open(): void;
  message(text: string): void;
  /** Called once, when the socket has closed or is given up. */
  end(reason: string): void;
}

export const OPEN = 1;
const NORMAL_CLOSURE = 1000;

/** Follows one socket through its life. The function that it returns closes it, without `end`. */
export function watchSocket(socket: NodeSocket, watcher: Watcher): Cancel {
  const { heartbeat, connectTimeout, accepted } = watcher;
  let watching = true;
  let heard = false;
  let cancelTimer: Cancel | undefined;

  function stop(): void {
    watching = false;
    cancelTimer?.();
    socket.close(NORMAL_CLOSURE);
  }

  function end(reason: string): void {
    // A closing handshake with a dead peer would hold the connection for another 30 s.
    socket.terminate?.();
    stop();
    watcher.end(reason);
  }

  /** Calls `react` if the next heartbeat is silent. Otherwise the watch starts over. */
  function onSilence(react: () => void): void {
    heard = false;
    cancelTimer = after(heartbeat, () => {
      if (heard) onSilence(ping);
      else react();
    });
  }

  function ping(): void {
    onSilence(() => end('no sign of life'));
    if (socket.readyState !== OPEN) return;
    // A client need not answer calls, but it does answer the ping frame that browsers can't send.
    if (accepted) socket.ping!();
    else socket.send(JSON.stringify(control(PING)));
  }

  function open(): void {
    cancelTimer?.();
    const canPing = !accepted || socket.ping !== undefined;
    if (heartbeat < Infinity && canPing) onSilence(ping);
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
    heard = true;
    watcher.message(typeof data === 'string' ? data : decodeText(data));
  });
  on('close', ({ code }: CloseEvent) => end(`closed with code ${code}`));
  // Some versions of Node follow a failed attempt with no `close`.
  on('error', ({ message }: ErrorEvent) => end(message || 'connection failed'));

  if (socket.readyState === OPEN) open();
  else if (socket.readyState > OPEN) end('already closed');
  else cancelTimer = after(connectTimeout, () => end('did not open in time'));
  return stop;
}
