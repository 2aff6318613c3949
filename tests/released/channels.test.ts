import { MessageChannel } from 'node:worker_threads';
import { expect, it, onTestFinished } from 'vitest';
import { current, load, releases, type Build } from './support/builds.ts';

it.each(releases)(
  'endpoints of $name are not disturbed by a channel on their port',
  async (release) => {
    const { port1, port2 } = new MessageChannel();
    onTestFinished(() => port1.close());
    const errors: unknown[] = [];

    function connect(build: Build, channel?: string) {
      const { MessageNexus, MessagePortDriver } = load(build);
      const [near, far] = [port1, port2].map((port) => {
        const endpoint = new MessageNexus(new MessagePortDriver(port, { channel }));
        endpoint.onError((error) => errors.push(error));
        onTestFinished(() => endpoint.destroy());
        return endpoint;
      });
      return [near!, far!] as const;
    }

    const [oldNear, oldFar] = connect(release);
    // The channel's whole life, from hello to goodbye, passes while the old call is in flight.
    oldFar.handle('work', async () => {
      const [near, far] = connect(current, 'cart');
      far.handle('work', (value) => value);
      const answers = await Promise.all([1, 2, 3].map((value) => near.invoke('work', value)));
      far.destroy();
      near.destroy();
      return answers;
    });

    expect(await oldNear.invoke('work')).toEqual([1, 2, 3]);
    expect([errors, oldFar.getMetrics().messagesReceived]).toEqual([[], 1]);
  },
);
