import type { Subscription } from '../base/subscription';
import type { EventKey, ListenerOn, PayloadOf } from './maps';
import type { SubscribeOptions } from './options';
import type { Operator } from './pipe';

/** `bus.pipe`, whose types flow through up to six operators. */
export interface Pipe<Events> {
  <Key extends string>(
    key: EventKey<Events, Key>,
    listener: ListenerOn<Events, Key, PayloadOf<Events, Key>>,
    options?: SubscribeOptions<PayloadOf<Events, Key>> | boolean,
  ): Subscription;
  <Key extends string, A>(
    key: EventKey<Events, Key>,
    op1: Operator<PayloadOf<Events, Key>, A>,
    listener: ListenerOn<Events, Key, A>,
    options?: SubscribeOptions<A> | boolean,
  ): Subscription;
  <Key extends string, A, B>(
    key: EventKey<Events, Key>,
    op1: Operator<PayloadOf<Events, Key>, A>,
    op2: Operator<A, B>,
    listener: ListenerOn<Events, Key, B>,
    options?: SubscribeOptions<B> | boolean,
  ): Subscription;
  <Key extends string, A, B, C>(
    key: EventKey<Events, Key>,
    op1: Operator<PayloadOf<Events, Key>, A>,
    op2: Operator<A, B>,
    op3: Operator<B, C>,
    listener: ListenerOn<Events, Key, C>,
    options?: SubscribeOptions<C> | boolean,
  ): Subscription;
  <Key extends string, A, B, C, D>(
    key: EventKey<Events, Key>,
    op1: Operator<PayloadOf<Events, Key>, A>,
    op2: Operator<A, B>,
    op3: Operator<B, C>,
    op4: Operator<C, D>,
    listener: ListenerOn<Events, Key, D>,
    options?: SubscribeOptions<D> | boolean,
  ): Subscription;
  <Key extends string, A, B, C, D, F>(
    key: EventKey<Events, Key>,
    op1: Operator<PayloadOf<Events, Key>, A>,
    op2: Operator<A, B>,
    op3: Operator<B, C>,
    op4: Operator<C, D>,
    op5: Operator<D, F>,
    listener: ListenerOn<Events, Key, F>,
    options?: SubscribeOptions<F> | boolean,
  ): Subscription;
  <Key extends string, A, B, C, D, F, G>(
    key: EventKey<Events, Key>,
    op1: Operator<PayloadOf<Events, Key>, A>,
    op2: Operator<A, B>,
    op3: Operator<B, C>,
    op4: Operator<C, D>,
    op5: Operator<D, F>,
    op6: Operator<F, G>,
    listener: ListenerOn<Events, Key, G>,
    options?: SubscribeOptions<G> | boolean,
  ): Subscription;
}
