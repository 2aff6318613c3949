import { isThenable } from './guard';

/**
 * Runs pieces of work side by side, and hands on their results in the order in which they started.
 * While none of them is async, all of it is synchronous and costs no promise.
 */
export class InOrder {
  /** Set while results wait for their turn. Resolves when the last of them has been handed on. */
  pending: Promise<void> | undefined;

  /**
   * Calls `work` now, and `onResult` when its result and all earlier ones are there. `onError` gets
   * a rejection in its turn, what `work` throws at once, and what `onResult` throws.
   * @returns a promise of that turn, or `undefined` if it is already over.
   */
  run<Result>(
    work: () => Result | PromiseLike<Result>,
    onResult: (result: Result) => void,
    onError: (error: unknown) => void,
  ): Promise<void> | undefined {
    let result: Result | PromiseLike<Result>;
    try {
      result = work();
      if (!this.pending && !isThenable(result)) {
        onResult(result);
        return undefined;
      }
    } catch (error) {
      onError(error);
      return undefined;
    }

    const turn = Promise.allSettled([result, this.pending]).then(([outcome]) => {
      if (this.pending === turn) this.pending = undefined;
      try {
        if (outcome.status === 'rejected') throw outcome.reason;
        onResult(outcome.value);
      } catch (error) {
        onError(error);
      }
    });
    this.pending = turn;
    return turn;
  }
}
