import { NexusErrorCode } from 'nexus-bus';
import { link, MessageNexus, MessagePortDriver } from 'nexus-bus/transports';
import { expect, it, onTestFinished, vi } from 'vitest';
import { busesAcrossLink } from '../cloning';
import type { StreamHandle } from '../driver';
import { heldProducer, holdStreams, isCutOff } from './held-streams';
import { loadFirstRelease, startCountingWorker } from './other-builds';
import type { Stage } from './stage';

export function remoteStreams(stage: Stage) {
  const { mount, shown } = stage;
  let reader: StreamHandle;

  async function mountAcrossLink() {
    const { far, cutLine } = busesAcrossLink(stage.bus);
    const held = holdStreams(far, 'words');
    mount(({ stream }) => (reader = stream('words')).state);
    await expect.poll(() => held.length).toBe(1);
    held[0]!.send('a');
    await expect.poll(() => shown().data).toEqual(['a']);
    return { held, cutLine };
  }

  it('ends the stream behind a link on unmounting', async () => {
    const { held } = await mountAcrossLink();
    stage.unmount();
    await expect.poll(() => held.map(isCutOff)).toEqual([true]);
  });

  it("shows a remote producer's error, and the chunks before it", async () => {
    const { held } = await mountAcrossLink();
    held[0]!.send('b', 'c');
    held[0]!.fail(new Error('down'));
    await expect
      .poll(shown)
      .toMatchObject({ status: 'error', data: ['a', 'b', 'c'], error: 'down' });
  });

  it('fails with Disconnected when the line is cut, and keeps its chunks', async () => {
    const { held, cutLine } = await mountAcrossLink();
    cutLine();
    await expect.poll(shown).toMatchObject({ status: 'error', data: ['a'] });
    expect(reader.state().error.code).toBe(NexusErrorCode.Disconnected);
    await expect.poll(() => held.map(isCutOff)).toEqual([true]);
  });

  it('produces for a reader behind a link, knows its context, and fails it on unmounting', async () => {
    const { far } = busesAcrossLink(stage.bus);
    const { streams, produce: held } = heldProducer();
    mount(({ produce }) =>
      produce('words', (_: unknown, given: any) => held(given.context, given)),
    );
    const words = far.stream('words');
    await expect.poll(() => streams.map(({ payload }) => payload)).toEqual(['far']);
    streams[0]!.send('a');
    expect((await words.next()).value).toBe('a');
    stage.unmount();
    await expect(words.next()).rejects.toMatchObject({ code: NexusErrorCode.Disconnected });
    expect(streams.map(isCutOff)).toEqual([true]);
  });

  it('ends an endless stream in a worker, for a new payload and on unmounting', async () => {
    const endpoint = new MessageNexus(new MessagePortDriver(await startCountingWorker()));
    onTestFinished(() => endpoint.destroy());
    link(stage.bus, endpoint, { send: ['count'], accept: ['closed'] });
    const closed = vi.fn();
    stage.bus.on('closed', closed);

    mount(
      ({ stream, fromProps }) => {
        const { state } = stream(
          'count',
          fromProps(({ from }) => from),
        );
        return () => state().data.slice(0, 3);
      },
      { props: { from: 1 } },
    );
    await expect.poll(shown).toEqual([1, 2, 3]);
    await stage.setProps({ from: 7 });
    await expect.poll(shown).toEqual([7, 8, 9]);
    await expect.poll(() => closed.mock.calls).toEqual([[1]]);
    stage.unmount();
    await expect.poll(() => closed.mock.calls).toEqual([[1], [7]]);
  });

  it('fails with MethodNotFound if the peer is of the first release', async () => {
    const { port1, port2 } = new MessageChannel();
    const old = loadFirstRelease();
    const oldBus = new old.Nexus();
    const oldEndpoint = new old.MessageNexus(new old.MessagePortDriver(port2));
    const endpoint = new MessageNexus(new MessagePortDriver(port1));
    onTestFinished(() => {
      for (const part of [oldBus, oldEndpoint, endpoint]) part.destroy();
      port1.close();
    });
    old.link(oldBus, oldEndpoint, { accept: ['words'] });
    link(stage.bus, endpoint, { send: ['words'] });

    mount(({ stream }) => (reader = stream('words')).state);
    await expect.poll(shown).toMatchObject({ status: 'error', data: [] });
    expect(reader.state().error.code).toBe(NexusErrorCode.MethodNotFound);
  });
}
