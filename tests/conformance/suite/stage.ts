import type { Nexus, NexusOptions } from 'nexus-bus';
import { afterEach, beforeEach } from 'vitest';
import type { Driver, Scene, Setup, View } from '../driver';

export type Stage = ReturnType<typeof useStage>;

export const shownIn = (element: Element) =>
  JSON.parse(element.querySelector('output')!.textContent);

/** A fresh bus for each test, and one component at a time to which it is provided. */
export function useStage(driver: Driver, makeBus: (options?: NexusOptions) => Nexus) {
  let view: View | undefined;

  const stage = {
    driver,
    makeBus,
    bus: makeBus(),
    mount(setup: Setup, scene?: Partial<Scene>) {
      view = driver.mount({ setup, bus: stage.bus, ...scene });
    },
    shown: () => shownIn(view!.element),
    async setProps(props: Scene['props'] & object) {
      await view!.setProps(props);
      await stage.settle();
    },
    unmount() {
      view?.unmount();
      view = undefined;
    },
    /** Enough turns for an event to cause a request, its reply a render, and a loop to show. */
    async settle() {
      for (let turn = 0; turn < 4; turn++) {
        await stage.bus.settled();
        await new Promise((resolve) => setTimeout(resolve));
        await driver.flush();
      }
    },
    /** Answers a name by hand: each request adds a call to the list. */
    holdRequests(name: string) {
      const calls: {
        payload: any;
        signal: AbortSignal;
        resolve(result: unknown): void;
        reject(error: unknown): void;
      }[] = [];
      stage.bus.handle(
        name,
        (payload, { signal }) =>
          new Promise((resolve, reject) => calls.push({ payload, signal, resolve, reject })),
      );
      return calls;
    },
  };

  beforeEach(() => {
    stage.bus = makeBus({ replayMemory: { 'kept:*': 2 }, requestTimeout: Infinity });
  });
  afterEach(() => {
    stage.unmount();
    stage.bus.destroy();
  });
  return stage;
}
