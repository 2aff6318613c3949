import { NexusErrorCode as Code } from 'nexus-bus';
import { link, MittDriver } from 'nexus-bus/transports';
import { nexusError, tick, watch } from '../../bus/harness';
import { failed } from '../../support/settled';
import { busForTest } from './lines';
import { open, pair } from './wire';

export const timedOut = failed(nexusError(Code.Timeout, 'poll'));

/** A bus with a handler of `poll` for each of these functions or fixed answers. */
export function busWith(...answers) {
  const bus = busForTest();
  for (const answer of answers)
    bus.handle('poll', typeof answer === 'function' ? answer : () => answer);
  return bus;
}

const everything = { send: ['**'], accept: ['**'], answerAll: true };

/** Links two buses both ways, for all names, with `answerAll`. Returns their endpoints. */
export function join(near, far, farOptions = {}, nearOptions = {}) {
  const ends = pair();
  link(near, ends[0], { ...everything, ...nearOptions });
  link(far, ends[1], { ...everything, ...farOptions });
  return ends;
}

/** As `join`, to a shared medium. */
export function joinMedium(bus, emitter, options = {}) {
  const endpoint = open(new MittDriver(emitter));
  link(bus, endpoint, { ...everything, ...options });
  return endpoint;
}

/** Asks everyone with a deadline of 300 ms, lets `ms` pass, and tells where the promise stands. */
export async function ask(bus, ms = 50, options = {}) {
  const outcome = watch(bus.requestAll('poll', 'hello', { timeout: 300, ...options }));
  await tick(ms);
  return outcome;
}
