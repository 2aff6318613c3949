import { setImmediate as nextTurn } from 'node:timers/promises';
import { describe, expect, it, onTestFinished } from 'vitest';
import { current, load, releases, type Build } from './support/builds.ts';

/** A bus that notes its events. Neither it nor its endpoints may report an error. */
function start(build: Build) {
  const errors: unknown[] = [];
  const heard: unknown[] = [];
  const retain = ['theme', 'user'];
  const bus = new (load(build).Nexus)({ retain, onError: (error) => errors.push(error) });
  bus.on('**', (payload) => heard.push(payload));
  onTestFinished(() => {
    bus.destroy();
    expect(errors).toEqual([]);
  });

  function join(transports: Build, medium: MessagePort | object) {
    const { link, MessageNexus, MessagePortDriver, MittDriver } = load(transports);
    const endpoint = new MessageNexus(
      medium instanceof MessagePort
        ? new MessagePortDriver(medium)
        : new MittDriver(medium as never),
    );
    endpoint.onError((error) => errors.push(error));
    link(bus, endpoint, { send: ['**'], accept: ['**'] });
    onTestFinished(() => endpoint.destroy());
  }
  return { bus, heard, join };
}

const media = {
  port() {
    const { port1, port2 } = new MessageChannel();
    onTestFinished(() => port1.close());
    return [port1, port2];
  },
  mitt: () => Array(2).fill(load(current).createEmitter()),
};

describe.each(releases)('retained names and $name', (release) => {
  describe.each(['port', 'mitt'] as const)('over %s', (medium) => {
    it.each([
      ['its own link', release],
      ['the current link', current],
    ])('its bus with %s takes values as events, and ignores marks', async (_, transports) => {
      const [near, old] = [start(current), start(release)];
      near.bus.emit('theme', 'handed over');
      near.bus.clearHistory('user');
      const [nearEnd, oldEnd] = media[medium]();
      old.join(transports, oldEnd);
      near.join(current, nearEnd);
      await expect.poll(() => old.heard).toEqual(['handed over']);

      near.bus.clearHistory();
      near.bus.emit('user', 'emitted');
      await expect.poll(() => old.heard).toEqual(['handed over', 'emitted']);
      old.bus.emit('user', 'from the release');
      await expect.poll(() => near.bus.cursor('user').value).toBe('from the release');
    });

    it('its link on a bus that retains carries plain events', async () => {
      const [near, far] = [start(current), start(current)];
      const [nearEnd, farEnd] = media[medium]();
      near.join(release, nearEnd);
      far.join(current, farEnd);
      // Past the hand-over, which would bring the first value back.
      await nextTurn();
      near.bus.clearHistory();
      near.bus.emit('theme', 'there');
      await expect.poll(() => far.heard).toEqual(['there']);
      far.bus.emit('theme', 'back');
      await expect.poll(() => near.heard).toEqual(['there', 'back']);
    });
  });
});
