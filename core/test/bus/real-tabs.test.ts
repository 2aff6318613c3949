import { describe, expect, it } from 'vitest';
import { engine, hasEngine, type Tab } from '../../../tests/support/engines';
import { leave } from '../../../tests/support/engines/navigation';
import { useBrowser, type PageGlobals } from './browser-harness';

declare const { Nexus, lean, bus, heard }: PageGlobals;

describe.skipIf(!hasEngine)(`crossTabName in ${engine}`, () => {
  const openTab = useBrowser();

  /** Opens a tab that notes every payload, failure and teleport in `heard`. */
  async function join(crossTabName = 'app') {
    const page = await openTab();
    await page.evaluate((crossTabName) => {
      const heard: unknown[] = [];
      const positive = (value: unknown) =>
        Number(value) > 0 ? { value: Number(value) } : { issues: [{ message: 'Not positive' }] };
      const bus = new Nexus({
        crossTabName,
        schemas: { quantity: { '~standard': { version: 1, vendor: 'test', validate: positive } } },
        onError: (error, { event }) => heard.push(`${error.name} in ${event}`),
        teleport: (event) => event === 'relay' && heard.push('teleported'),
      });
      bus.on('*', (payload) => heard.push(payload));
      Object.assign(window, { bus, heard });
    }, crossTabName);
    return page;
  }

  const emit = (page: Tab, name: string, payload: unknown) =>
    page.evaluate(([name, payload]) => bus.emit(name, payload), [name, payload] as const);
  const expectHeard = (page: Tab, expected: unknown[]) =>
    expect.poll(() => page.evaluate(() => heard), { timeout: 20_000 }).toEqual(expected);

  it('joins a lean bus that has no other feature to a Nexus, both ways', async () => {
    const [whole, small] = [await join(), await openTab()];
    await small.evaluate(() => {
      const bus = lean.createBus().with(lean.crossTab({ crossTabName: 'app' }));
      bus.on('ping', (n) => bus.emit('pong', n + 1));
    });
    await emit(whole, 'ping', 1);
    await expectHeard(whole, [1, 2]);
  });

  it('leaves alone what a BroadcastDriver posts on a channel of the same name', async () => {
    const [sender, receiver] = [await join(), await join()];
    await sender.evaluate(() => {
      const channel = new BroadcastChannel('app');
      channel.postMessage({ jsonrpc: '2.0', method: 'a', __messageBridge: 'nexus-bus/1' });
      channel.postMessage({ event: 'a', payload: 'last' });
    });
    await expectHeard(receiver, ['last']);
  });

  it('carries the metadata of middleware, and has the other tab drop what it likes', async () => {
    const [sender, receiver] = [await join(), await join()];
    await sender.evaluate(() => void bus.use(({ next }) => next({ metadata: { tab: 1 } })));
    await receiver.evaluate(() => {
      bus.use(({ name, remote, metadata, next }) => {
        if (name === 'wanted') next({ payload: { remote, metadata } });
      });
    });
    await emit(sender, 'unwanted', 1);
    await emit(sender, 'wanted', 2);
    await expectHeard(receiver, [{ remote: true, metadata: { tab: 1 } }]);
  });

  it('brings an event to each of five tabs once, and to no tab of another name', async () => {
    const tabs = [];
    for (let n = 0; n < 5; n++) tabs.push(await join());
    const stranger = await join('other');
    await emit(tabs[0]!, 'a', new Date(5));
    for (const tab of tabs) await expectHeard(tab, [new Date(5)]);
    await emit(tabs[4]!, 'a', 'last');
    for (const tab of tabs) await expectHeard(tab, [new Date(5), 'last']);
    await expectHeard(stranger, []);
  });

  it("mirrors no request and no local, fed or peer's event, and does not teleport what a tab sent", async () => {
    const [sender, receiver] = [await join(), await join()];
    await sender.evaluate(async () => {
      await bus.request('a', 'request', 50).catch(() => {});
      bus.emit('a', 'local', { local: true });
      bus.feed('a', 'fed');
      bus.connect({}).emit('a', 'peer');
      bus.emit('relay', 'last');
    });
    await expectHeard(receiver, ['last']);
  });

  it('reports a payload that cannot be cloned, delivers it locally and goes on', async () => {
    const [sender, receiver] = [await join(), await join()];
    await sender.evaluate(() => bus.emit('node', document.body));
    await emit(sender, 'a', 'last');
    await expectHeard(receiver, ['last']);
    await expectHeard(sender, ['DataCloneError in node', expect.anything(), 'last']);
  });

  it('checks what a tab sends against the schemas', async () => {
    const [sender, receiver] = [await join(), await join()];
    for (const quantity of ['-1', '2']) await emit(sender, 'quantity', quantity);
    await expectHeard(receiver, ['NexusError in quantity', 2]);
  });

  it('leaves the channel on destroy', async () => {
    const [sender, receiver, leaver] = [await join(), await join(), await join()];
    await leaver.evaluate(() => {
      const { close } = BroadcastChannel.prototype;
      BroadcastChannel.prototype.close = function () {
        heard.push('closed');
        close.call(this);
      };
      bus.destroy();
      bus.emit('a', 'destroyed');
    });
    await emit(sender, 'a', 'last');
    await expectHeard(receiver, ['last']);
    await expectHeard(leaver, ['closed']);
  });

  it('reaches a worker', async () => {
    const page = await join();
    await page.evaluate(() => {
      const script = `importScripts('${origin}/nexus.js');
        const bus = new Nexus({ crossTabName: 'app' });
        bus.on('ping', (n) => bus.emit('pong', n + 1));
        bus.emit('ready', 'ready');`;
      bus.on('ready', () => bus.emit('ping', 1));
      Object.assign(window, { worker: new Worker(URL.createObjectURL(new Blob([script]))) });
    });
    await expectHeard(page, ['ready', 1, 2]);
  });

  it('survives the back/forward cache, also when other tabs emit meanwhile', async () => {
    const [stayer, leaver] = [await join(), await join()];
    await leaver.evaluate(() => {
      addEventListener('pageshow', ({ persisted }) => bus.emit('a', { persisted }));
      bus.on('ping', () => bus.emit('a', 'pong'));
    });
    await leave(leaver);
    await emit(stayer, 'a', 'while away');
    // Playwright loses hold of a restored page, so that page reports through the channel.
    await leaver.goBack();
    await expectHeard(stayer, ['while away', { persisted: true }]);
    await emit(stayer, 'ping', 'ping');
    await expectHeard(stayer, ['while away', { persisted: true }, 'ping', 'pong']);
  });
});
