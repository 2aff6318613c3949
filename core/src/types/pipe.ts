import type { Subscription } from '../base/subscription';
import type { FeatureName, KeyWith, ListenOptionsWith } from './features';
import type { EventKey, ListenerOn, PayloadOf } from './maps';
import type { SubscribeOptions } from './options';

/**
 * A step of a pipe. It may call `next` never, once, often or later. `signal` aborts when the pipe
 * ends, and each step of each pipe has its own, so it can serve as the key to the step's state.
 */
export type Operator<In, Out = In> = (
  data: In,
  next: (data: Out) => void,
  context: { readonly event: string; readonly signal: AbortSignal },
) => unknown;

type Options<Has, Payload> = ListenOptionsWith<Has, SubscribeOptions<Payload>>;

/** `bus.pipe`, whose types flow through up to six operators. */
export interface Pipe<Events, Has = FeatureName> {
  <Key extends string>(
    key: KeyWith<Has, Key, EventKey<Events, Key>>,
    listener: ListenerOn<Events, Key, PayloadOf<Events, Key>>,
    options?: Options<Has, PayloadOf<Events, Key>>,
  ): Subscription;
  <Key extends string, A>(
    key: KeyWith<Has, Key, EventKey<Events, Key>>,
    op1: Operator<PayloadOf<Events, Key>, A>,
    listener: ListenerOn<Events, Key, A>,
    options?: Options<Has, A>,
  ): Subscription;
  <Key extends string, A, B>(
    key: KeyWith<Has, Key, EventKey<Events, Key>>,
    op1: Operator<PayloadOf<Events, Key>, A>,
    op2: Operator<A, B>,
    listener: ListenerOn<Events, Key, B>,
    options?: Options<Has, B>,
  ): Subscription;
  <Key extends string, A, B, C>(
    key: KeyWith<Has, Key, EventKey<Events, Key>>,
    op1: Operator<PayloadOf<Events, Key>, A>,
    op2: Operator<A, B>,
    op3: Operator<B, C>,
    listener: ListenerOn<Events, Key, C>,
    options?: Options<Has, C>,
  ): Subscription;
  <Key extends string, A, B, C, D>(
    key: KeyWith<Has, Key, EventKey<Events, Key>>,
    op1: Operator<PayloadOf<Events, Key>, A>,
    op2: Operator<A, B>,
    op3: Operator<B, C>,
    op4: Operator<C, D>,
    listener: ListenerOn<Events, Key, D>,
    options?: Options<Has, D>,
  ): Subscription;
  <Key extends string, A, B, C, D, F>(
    key: KeyWith<Has, Key, EventKey<Events, Key>>,
    op1: Operator<PayloadOf<Events, Key>, A>,
    op2: Operator<A, B>,
    op3: Operator<B, C>,
    op4: Operator<C, D>,
    op5: Operator<D, F>,
    listener: ListenerOn<Events, Key, F>,
    options?: Options<Has, F>,
  ): Subscription;
  <Key extends string, A, B, C, D, F, G>(
    key: KeyWith<Has, Key, EventKey<Events, Key>>,
    op1: Operator<PayloadOf<Events, Key>, A>,
    op2: Operator<A, B>,
    op3: Operator<B, C>,
    op4: Operator<C, D>,
    op5: Operator<D, F>,
    op6: Operator<F, G>,
    listener: ListenerOn<Events, Key, G>,
    options?: Options<Has, G>,
  ): Subscription;
}
