import { describe, expect, it } from 'vitest';
import { engine, hasEngine, type Tab } from '../../../tests/support/engines';
import { leave, reload } from '../../../tests/support/engines/navigation';
import { useBrowser, type PageGlobals } from './browser-harness';

declare const { Nexus, lean, transports, bus, heard }: PageGlobals;

const poll = <Value>(page: Tab, read: () => Value) =>
  expect.poll(() => page.evaluate(read), { timeout: 20_000 });

describe.skipIf(!hasEngine)(`retained names in ${engine}`, () => {
  const openTab = useBrowser();

  /** Gives a page a bus, and has it note the themes that it hears. */
  async function start(page: Tab, way: 'crossTabName' | 'BroadcastDriver' = 'crossTabName') {
    await page.evaluate((way) => {
      const heard: unknown[] = [];
      const crossTabName = way === 'crossTabName' ? 'app' : undefined;
      const bus = new Nexus({ crossTabName, retain: ['theme', 'session:*'] });
      if (!crossTabName) {
        const { link, MessageNexus, BroadcastDriver } = transports;
        const endpoint = new MessageNexus(new BroadcastDriver({ channel: 'app' }));
        link(bus, endpoint, { send: ['**'], accept: ['**'] });
      }
      bus.on('theme', ({ payload, replayed }) => heard.push({ payload, replayed }), {
        detailed: true,
      });
      Object.assign(window, { bus, heard });
    }, way);
    return page;
  }
  const join = async (way?: Parameters<typeof start>[1]) => start(await openTab(), way);

  /**
   * Sends a page into the back/forward cache, and returns a function that presses Back. Playwright
   * loses hold of a restored page, so that one writes what a cursor shows to `localStorage`.
   */
  async function suspend(page: Tab, name: string) {
    await page.evaluate((name) => {
      const cursor = bus.cursor(name, 'none');
      const show = () => localStorage.setItem('restored', cursor.value);
      addEventListener('pageshow', ({ persisted }) => {
        if (!persisted) return;
        cursor.subscribe(show);
        show();
      });
    }, name);
    await leave(page);
    return () => page.goBack();
  }
  const restored = () => localStorage.getItem('restored');

  it('ends alike in three tabs that write at once, and a fourth that opens later has the value', async () => {
    const tabs = [await join(), await join(), await join()];
    const startAt = Date.now() + 300;
    const write = async ([tab, startAt]: number[]) => {
      await new Promise((resolve) => setTimeout(resolve, startAt! - Date.now()));
      for (let n = 0; n < 50; n++) bus.emit('theme', `${tab}:${n}`);
      bus.emit(`session:done${tab}`, true);
    };
    await Promise.all(tabs.map((tab, index) => tab.evaluate(write, [index, startAt])));
    for (const tab of tabs) {
      await poll(tab, () => [0, 1, 2].every((n) => bus.cursor(`session:done${n}`).value)).toBe(
        true,
      );
    }
    const theme = () => bus.cursor('theme').value;
    const winner = await tabs[0]!.evaluate(theme);
    expect(winner).toMatch(/:49$/);
    expect(await Promise.all(tabs.map((tab) => tab.evaluate(theme)))).toEqual(
      Array(3).fill(winner),
    );
    await poll(await join(), () => heard).toEqual([{ payload: winner, replayed: true }]);
  });

  it('is logged out after Back, when another tab has logged out meanwhile', async () => {
    const [stayer, leaver] = [await join(), await join()];
    await leaver.evaluate(() => bus.emit('session:user', 'ada'));
    await poll(stayer, () => bus.cursor('session:user').value).toBe('ada');
    const back = await suspend(leaver, 'session:user');
    await stayer.evaluate(() => bus.clearHistory('session:*'));
    await back();
    await poll(stayer, restored).toBe('none');
    // The restored page has offered its user before it heard of the logout.
    expect(await stayer.evaluate(() => bus.cursor('session:user').value)).toBeUndefined();
  });

  it('is logged out after Back, also when the tab that logged out has closed', async () => {
    const [closer, leaver] = [await join(), await join()];
    await leaver.evaluate(() => bus.emit('session:user', 'ada'));
    const back = await suspend(leaver, 'session:user');
    await closer.evaluate(() => [bus.clearHistory(), bus.emit('theme', 'after')]);
    const heir = await join();
    await poll(heir, () => bus.cursor('theme').value).toBe('after');
    await closer.close();
    await back();
    await poll(heir, restored).toBe('none');
  });

  it.each(['crossTabName', 'BroadcastDriver'] as const)(
    'catches up after Back and after a reload, by %s',
    async (way) => {
      const [stayer, leaver, reloader] = [await join(way), await join(way), await join(way)];
      const back = await suspend(leaver, 'theme');
      await stayer.evaluate(() => bus.emit('theme', 'dark'));
      await back();
      await poll(stayer, restored).toBe('dark');
      await reload(reloader);
      await poll(await start(reloader, way), () => heard).toEqual([
        { payload: 'dark', replayed: true },
      ]);
    },
  );

  it('hands the value to a frame each time that it loads', async () => {
    const page = await join();
    await page.evaluate(() => {
      const { link, MessageNexus, PostMessageDriver } = transports;
      bus.emit('theme', 'dark');
      const frame = document.body.appendChild(document.createElement('iframe'));
      link(bus, new MessageNexus(new PostMessageDriver(frame, origin)), { send: ['theme'] });
      frame.srcdoc = `<script src="/nexus.js"></script><script>
        const { link, MessageNexus, PostMessageDriver } = transports;
        const bus = lean.createBus().with(lean.peers());
        link(bus, new MessageNexus(new PostMessageDriver(parent, origin)), { accept: ['theme'] });
        bus.on('theme', (theme) => parent.heard.push('frame: ' + theme));</script>`;
    });
    const inFrame = () => heard.filter((entry) => entry === 'frame: dark').length;
    await poll(page, inFrame).toBe(1);
    await page.evaluate(() => frames[0]!.location.reload());
    await poll(page, inFrame).toBe(2);
  });

  it('works on a lean bus, whichever of the two features comes first', async () => {
    const [whole, small] = [await join(), await openTab()];
    await whole.evaluate(() => bus.emit('theme', new Date(5)));
    await small.evaluate(() => {
      const features = [lean.retain({ retain: ['theme'] }), lean.crossTab({ crossTabName: 'app' })];
      const buses = [features, features.toReversed()].map((some) => lean.createBus().with(...some));
      Object.assign(window, { heard: buses.map((bus) => bus.cursor('theme')) });
    });
    await poll(small, () => heard.map((cursor: any) => cursor.value)).toEqual([
      new Date(5),
      new Date(5),
    ]);
  });
});
