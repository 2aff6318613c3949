import type { Peer } from 'nexus-bus';
import type { Abandonable } from '../../types/abandonable';
import type { InvokeOptions } from '../endpoint/options';
import type { Endpoint } from '../endpoint/state';

export type Offer = Parameters<NonNullable<Peer['request']>>[2] & Partial<Abandonable>;

/** The outcome of a try of an outbox whose user is not the one that the endpoint is connected as. */
export function refuseOtherUser(
  { gate }: Endpoint,
  method: string,
  { delivery }: Offer,
): Promise<never> | undefined {
  if (!delivery?.user) return undefined;
  const error = gate?.refuseUnless?.(delivery.user, method);
  if (!error) return undefined;
  delivery.progress = () => 'unsent';
  return Promise.reject(error);
}

/** Lets an outbox see whether the call that was just made with `options` has left the endpoint. */
export function reportProgress(
  { invocations, driver }: Endpoint,
  { delivery }: Offer,
  options: InvokeOptions,
): void {
  if (!delivery) return;
  const call = [...invocations.values()].find((each) => each.options === options);
  delivery.progress = () => {
    if (!call) return 'sent';
    if (call.parcel?.state === 'sent') return driver.shared ? 'sent' : 'held';
    return call.reachedPeer ? 'sent' : 'unsent';
  };
}
