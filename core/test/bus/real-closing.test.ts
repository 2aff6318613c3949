import { describe, expect, it } from 'vitest';
import { engine, hasEngine, type Tab } from '../../../tests/support/engines';
import { leave } from '../../../tests/support/engines/navigation';
import { useBrowser, type PageGlobals } from './browser-harness';
import { LANES } from './harness';

declare const { Nexus, transports, bus, heard }: PageGlobals;
/** Adds to a list in `localStorage`, which outlives the tab. */
declare function note(entry: unknown): void;

const patiently = { timeout: 15_000 };
const NO_BEFOREUNLOAD = "WebKit's driver closes a tab without beforeunload";

describe.skipIf(!hasEngine)(`as a tab closes in ${engine}`, () => {
  const openTab = useBrowser();

  /** A tab with a `bus` and `note`, and a tab that stays. */
  async function openTabs() {
    const [leaving, staying] = [await openTab(), await openTab()];
    await leaving.evaluate(() => {
      const notes: unknown[] = [];
      // Firefox cannot open `localStorage` in a tab that is already closing.
      localStorage.notes = '[]';
      const note = (entry: unknown) => {
        notes.push(entry);
        localStorage.notes = JSON.stringify(notes);
      };
      // The page is never idle, so that no background event gets through by luck.
      Object.assign(window, { bus: new Nexus(), note, requestIdleCallback: () => 1 });
    });
    const notes = () => staying.evaluate(() => JSON.parse(localStorage.notes ?? '[]'));
    return { leaving, staying, notes };
  }

  const close = (tab: Tab) => tab.close({ runBeforeUnload: true });

  async function emitInEachLane() {
    const { leaving, notes } = await openTabs();
    await leaving.evaluate(() => {
      bus.on('a', note);
      addEventListener('pagehide', () => {
        for (const priority of ['background', 'normal', 'high', 'critical'] as const) {
          bus.emit('a', priority, { priority });
        }
      });
    });
    await close(leaving);
    await expect.poll(notes, patiently).toHaveLength(4);
    return notes();
  }

  it('an event in each lane from pagehide is delivered', async () => {
    expect(new Set(await emitInEachLane())).toEqual(new Set(LANES));
  });

  it('higher lanes still go first', async () => {
    expect(await emitInEachLane()).toEqual(LANES);
  });

  it('an event that was waiting is delivered, and so is what its listeners emit', async ({
    skip,
  }) => {
    skip(engine === 'WebKit', NO_BEFOREUNLOAD);
    const { leaving, notes } = await openTabs();
    await leaving.evaluate(() => {
      bus.on('*', (_, name) => note(name));
      bus.on('first', () => bus.emit('second'));
      bus.on('second', async () => bus.emit('third', await null, { priority: 'background' }));
      // As late as can be before `pagehide`, or the lane's deadline might deliver it.
      addEventListener('beforeunload', () => bus.emit('first', 1, { priority: 'background' }));
    });
    await close(leaving);
    await expect.poll(notes, patiently).toEqual(['first', 'second', 'third']);
  });

  it('a burst that takes more than one slice is delivered to its end', async () => {
    const { leaving, notes } = await openTabs();
    await leaving.evaluate(() => {
      bus.on('a', (n) => {
        for (const end = performance.now() + 1; performance.now() < end;);
        note(n);
      });
      addEventListener('pagehide', () => {
        for (let n = 0; n < 20; n++) bus.emit('a', n, { priority: 'background' });
      });
    });
    await close(leaving);
    await expect.poll(notes, patiently).toEqual([...Array(20).keys()]);
  });

  it('a request from pagehide is answered, after the events of its handler', async () => {
    const { leaving, notes } = await openTabs();
    await leaving.evaluate(() => {
      const background = { priority: 'background' } as const;
      bus.on('progress', note);
      bus.handle('save', () => (bus.emit('progress', 1, background), 'saved'));
      addEventListener('pagehide', () => bus.request('save', 1, background).then(note));
    });
    await close(leaving);
    await expect.poll(notes, patiently).toEqual([1, 'saved']);
  });

  it.for(['beforeunload', 'pagehide'])(
    'a request from %s and the event behind it cross a link, in order',
    async (type, { skip }) => {
      skip(engine === 'WebKit' && type === 'beforeunload', NO_BEFOREUNLOAD);
      const { leaving, staying } = await openTabs();
      await staying.evaluate(() => {
        const { link, MessageNexus, BroadcastDriver } = transports;
        Object.assign(window, { bus: new Nexus(), heard: [] });
        const driver = new BroadcastDriver({ channel: 'docs' });
        link(bus, new MessageNexus(driver), { accept: ['doc:*'] });
        bus.handle('doc:open', () => heard.push('open'));
        bus.on('doc:edit', () => heard.push('edit'));
      });
      await leaving.evaluate((type) => {
        const { link, MessageNexus, BroadcastDriver } = transports;
        const driver = new BroadcastDriver({ channel: 'docs' });
        link(bus, new MessageNexus(driver), { send: ['doc:*'] });
        addEventListener(type, () => {
          bus.request('doc:open', 1, { priority: 'background' }).catch(() => {});
          bus.emit('doc:edit', 1, { priority: 'background' });
        });
      }, type);
      await close(leaving);
      await expect.poll(() => staying.evaluate(() => heard), patiently).toEqual(['open', 'edit']);
    },
  );

  it('a loop of events does not keep the page from leaving', async () => {
    const { leaving, notes } = await openTabs();
    await leaving.evaluate(() => {
      bus.on('a', () => bus.emit('a'));
      addEventListener('pagehide', () => bus.emit('a'));
      addEventListener('pagehide', () => note('next listener'));
    });
    // Chromium would kill a closing tab that hangs, but it waits for one that navigates.
    await leave(leaving);
    await expect.poll(notes, patiently).toEqual(['next listener']);
  });
});
