/** What the offer of a request has for a link, beside its public members. The first release lacks it. */
export interface Abandonable {
  /**
   * Calls `listener` when the caller gives up, in place of a `signal`, which is costly. Only for the
   * one peer that takes the request, and not for a stream.
   */
  onAbandon(listener: (reason: unknown) => void): void;
}
