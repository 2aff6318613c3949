import { vi } from 'vitest';

/** Until the test ends, signals are as in React Native: no `reason`, and no static methods. */
export function stubSignalsWithoutReason(): void {
  class Signal extends EventTarget {
    aborted = false;
  }
  class Controller {
    readonly signal = new Signal();
    abort() {
      if (this.signal.aborted) return;
      this.signal.aborted = true;
      this.signal.dispatchEvent(new Event('abort'));
    }
  }
  vi.stubGlobal('AbortSignal', Signal);
  vi.stubGlobal('AbortController', Controller);
}
