import { guard } from '../base/guard';
import { onEnd } from '../base/scope';
import { CallContext, settle } from './calls';
import type { Call, Kernel } from './state';

/** Lists a request that nothing local took for those who register later, and offers it abroad. */
export function leaveOpen(kernel: Kernel, call: Call): void {
  const { openCalls } = kernel;
  const open = openCalls.get(call.event) ?? new Set();
  openCalls.set(call.event, open.add(call));
  onEnd(call, () => open.delete(call) && !open.size && openCalls.delete(call.event));

  let answer: unknown;
  call.busy++;
  guard(
    () => (answer = offerToPeers(kernel, call)),
    (error) => settle(kernel, call, false, error),
    // A peer that takes it keeps it busy for good, so that no newcomer is asked as well.
    (result) => (answer ? settle(kernel, call, true, result) : call.busy--),
  );
  if (call.ended) return;
  const sent = !!(answer ?? kernel.teleportCall?.(call));
  if (!call.ended) kernel.note?.('open', call, { sent });
}

/** The answer of the first peer that takes the request. */
function offerToPeers(kernel: Kernel, call: Call): PromiseLike<unknown> | undefined {
  const { event, payload, envelope, local } = call;
  for (const peer of kernel.peers) {
    if (local || peer === call.peer || call.asked?.has(peer)) continue;
    (call.asked ??= new Set()).add(peer);
    const answer = peer.request?.(event, payload, new CallContext(call), envelope);
    if (answer) return answer;
  }
  return undefined;
}
