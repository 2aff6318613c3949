import { onEnd } from '../../base/scope';
import { after } from '../../base/timers';
import { destroy } from './lifecycle';
import type { Endpoint } from './state';

/** The most ms that a driver gets to leave its group, as its server may be silent. */
const LEAVING_TIME = 500;

/** Whether a call is unanswered, or an answer is still on its way to the driver. */
function isBusy({ unanswered, intercepting, queue }: Endpoint): boolean {
  if (unanswered > 0 || intercepting > 0) return true;
  return [...queue].some(({ frame }) => !('method' in frame));
}

/** Takes no new call, and destroys the endpoint when it has answered the others, or in `timeout` ms. */
export function close(endpoint: Endpoint, timeout: number): Promise<void> {
  endpoint.closing ??= new Promise((resolve) => {
    let leaving = endpoint.driver.leaveGroup?.();
    const stopWaiting = (): void => {
      leaving = undefined;
      endpoint.onIdle!();
    };
    if (leaving) {
      void leaving.then(stopWaiting);
      onEnd(endpoint, after(LEAVING_TIME, stopWaiting));
    }
    const cancelTimer = after(timeout, () => destroy(endpoint));
    // In a microtask, as the step that made the endpoint idle may be followed by another.
    endpoint.onIdle = () =>
      queueMicrotask(() => {
        if (!endpoint.destroyed && !leaving && !isBusy(endpoint)) destroy(endpoint);
      });
    endpoint.onIdle();
    onEnd(endpoint, () => {
      cancelTimer();
      if (!endpoint.destroyed) destroy(endpoint);
      resolve();
    });
  });
  return endpoint.closing;
}
