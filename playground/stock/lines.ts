import type { Duplex } from 'node:stream';

/**
 * Plays the network between each tab and the stock server. Cutting a line breaks its socket with no
 * goodbye, and new attempts hang until it is mended, as they would with a cable pulled out.
 */
export class Lines {
  private readonly sockets = new Map<string, Duplex>();
  /** The lines that are cut, each with the attempt that is waiting on it. */
  private readonly cuts = new Map<string, (() => void) | undefined>();

  /** Calls `connect` as soon as the line is whole. */
  dial(id: string, socket: Duplex, connect: () => void): void {
    this.sockets.get(id)?.destroy();
    this.sockets.set(id, socket);
    socket.on('error', () => socket.destroy());
    socket.on('close', () => this.sockets.get(id) === socket && this.sockets.delete(id));
    if (this.cuts.has(id)) this.cuts.set(id, connect);
    else connect();
  }

  cut(id: string): void {
    this.cuts.set(id, undefined);
    this.sockets.get(id)?.destroy();
  }

  mend(id: string): void {
    this.cuts.get(id)?.();
    this.cuts.delete(id);
  }
}
