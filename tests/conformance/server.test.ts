import { Nexus } from 'nexus-bus';
import { InitialTopic } from 'nexus-bus/topics';
import { beforeEach, describe, expect, it, vi } from 'vitest';
import type { Setup } from './driver';
import * as angular from './drivers/angular/server';
import * as react from './drivers/react/server';
import * as svelte from './drivers/svelte/server';
import * as vue from './drivers/vue/server';
import { makeLeanBus, makeNexus } from './suite/buses';
import { page } from './suite/page';

// Angular announces its development mode at each render.
beforeEach(() => void vi.spyOn(console, 'log').mockImplementation(() => {}));

describe.each(Object.entries({ react, vue, angular, svelte }))(
  '%s on a server',
  (_, { renderOnServer }) => {
    it.each([
      ['Nexus', makeNexus],
      ['a lean bus', makeLeanBus],
    ])('subscribes nothing and sends nothing in 1,000 renders on %s', async (_, makeBus) => {
      const bus = makeBus();
      const traced = vi.fn();
      bus.trace(traced);
      for (let renders = 0; renders < 1000; renders++) {
        expect(await renderOnServer({ setup: page, bus })).toContain('loading');
      }
      await bus.settled();
      expect(traced).not.toHaveBeenCalled();
      expect(bus.listenerCount()).toBe(0);
    });

    it('shares nothing between two requests that each have their own bus', async () => {
      const renderFor = (user: string) => {
        const bus = new Nexus({ replayMemory: 1 });
        bus.emit('user', user);
        const setup: Setup = (kit) => kit.value('user', kit.bus().cursor('user').value);
        return renderOnServer({ setup, bus });
      };
      const pages = await Promise.all([renderFor('Alice'), renderFor('Bruno')]);
      expect(pages.map((html) => html.match(/Alice|Bruno/g))).toEqual([['Alice'], ['Bruno']]);
    });

    it("renders a topic's value", async () => {
      const topic = new InitialTopic('Sunny');
      expect(
        await renderOnServer({ setup: (kit) => kit.topic(topic), bus: new Nexus() }),
      ).toContain('Sunny');
    });
  },
);
