declare global {
  // Lets the types below compile in a project whose `lib` predates `using`.
  interface SymbolConstructor {
    readonly dispose: unique symbol;
  }
}

/** Ends a subscription, when called or in either of two other ways. A second call does nothing. */
export interface Subscription {
  (): void;
  unsubscribe(): void;
  [Symbol.dispose](): void;
}

/** `Symbol.dispose`, or what compilers put in its place where the runtime has none. */
export const dispose: typeof Symbol.dispose = /* @__PURE__ */ (() =>
  Symbol.dispose ?? Symbol.for('Symbol.dispose'))() as typeof Symbol.dispose;

/** Makes a `Subscription` of `end`, which must be a fresh function that is safe to call twice. */
export function toSubscription(end: () => void): Subscription {
  const subscription = end as Subscription;
  subscription.unsubscribe = end;
  (subscription as unknown as Record<symbol, unknown>)[dispose] = end;
  return subscription;
}
