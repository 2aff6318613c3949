import { eventCases } from './events.js';
import { requestCases } from './requests.js';

/**
 * `target` is the least speed of Nexus as a multiple of the first of `peers`, or with
 * `besideFastest` of the fastest. `prepare(library)` makes a function that does a number of
 * operations, a multiple of `batch`, and returns how many deliveries they must cause.
 */
export const cases = [...eventCases, ...requestCases];
