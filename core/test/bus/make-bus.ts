import { Nexus, type NexusOptions } from 'nexus-bus';
import * as lean from 'nexus-bus/lean';

/** A lean bus with every feature, added in another order than `Nexus` adds them. */
function makeLeanBus(options: NexusOptions) {
  const { onError, limits } = options;
  return lean
    .createBus({ onError, limits })
    .with(lean.schemas(options), lean.teleport(options), lean.peers(), lean.chaos(options))
    .with(lean.tracing(options), lean.pipes(), lean.waiting(), lean.retries(), lean.replay(options))
    .with(lean.replies(), lean.requests(options), lean.lanes(options), lean.patterns(options))
    .with(lean.crossTab(options));
}

/** The bus under test. The suite runs twice: on `Nexus`, and on the lean bus. */
export function makeBus(options: NexusOptions = {}) {
  return process.env.NEXUS_TEST_BUS === 'lean'
    ? (makeLeanBus(options) as unknown as Nexus)
    : new Nexus(options);
}
