import type { Subscription } from '../base/subscription';
import type { FeatureName, KeyWith, ListenOptionsWith } from './features';
import type { EventKey, ListenerOn, PayloadOf } from './maps';
import type { SubscribeOptions } from './options';
import type { SpotName, UnlessSpotted } from './overloads';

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

/** With a misspelt key an overload takes no options, so that just one has the number of arguments. */
type LastArgs<Events, Stray, Given> = UnlessSpotted<
  Stray,
  [options?: Given],
  EventKey<Events, Stray & string>,
  []
>;

/** `bus.pipe`, whose types flow through up to six operators. */
export interface Pipe<Events, Has = FeatureName> {
  <Key extends string, Stray = never>(
    key: KeyWith<Has, Key, EventKey<Events, Key>> | SpotName<Stray>,
    listener: ListenerOn<Events, Key, PayloadOf<Events, Key>>,
    ...rest: LastArgs<Events, Stray, Options<Has, PayloadOf<Events, Key>>>
  ): Subscription;
  <Key extends string, A, Stray = never>(
    key: KeyWith<Has, Key, EventKey<Events, Key>> | SpotName<Stray>,
    op1: Operator<PayloadOf<Events, Key>, A>,
    listener: ListenerOn<Events, Key, A>,
    ...rest: LastArgs<Events, Stray, Options<Has, A>>
  ): Subscription;
  <Key extends string, A, B, Stray = never>(
    key: KeyWith<Has, Key, EventKey<Events, Key>> | SpotName<Stray>,
    op1: Operator<PayloadOf<Events, Key>, A>,
    op2: Operator<A, B>,
    listener: ListenerOn<Events, Key, B>,
    ...rest: LastArgs<Events, Stray, Options<Has, B>>
  ): Subscription;
  <Key extends string, A, B, C, Stray = never>(
    key: KeyWith<Has, Key, EventKey<Events, Key>> | SpotName<Stray>,
    op1: Operator<PayloadOf<Events, Key>, A>,
    op2: Operator<A, B>,
    op3: Operator<B, C>,
    listener: ListenerOn<Events, Key, C>,
    ...rest: LastArgs<Events, Stray, Options<Has, C>>
  ): Subscription;
  <Key extends string, A, B, C, D, Stray = never>(
    key: KeyWith<Has, Key, EventKey<Events, Key>> | SpotName<Stray>,
    op1: Operator<PayloadOf<Events, Key>, A>,
    op2: Operator<A, B>,
    op3: Operator<B, C>,
    op4: Operator<C, D>,
    listener: ListenerOn<Events, Key, D>,
    ...rest: LastArgs<Events, Stray, Options<Has, D>>
  ): Subscription;
  <Key extends string, A, B, C, D, F, Stray = never>(
    key: KeyWith<Has, Key, EventKey<Events, Key>> | SpotName<Stray>,
    op1: Operator<PayloadOf<Events, Key>, A>,
    op2: Operator<A, B>,
    op3: Operator<B, C>,
    op4: Operator<C, D>,
    op5: Operator<D, F>,
    listener: ListenerOn<Events, Key, F>,
    ...rest: LastArgs<Events, Stray, Options<Has, F>>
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
