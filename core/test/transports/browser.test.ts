import { NexusErrorCode } from 'nexus-bus/transports';
import { afterAll, afterEach, beforeAll, beforeEach, describe, expect, it } from 'vitest';
import { chromiumPath, collectComplaints, launchChromium } from '../../../tests/support/chromium';
import { serveSite } from './support/browser';
import { patiently } from './support/wire';

const { Disconnected } = NexusErrorCode;

describe.skipIf(!chromiumPath)('in Chromium', () => {
  let browser, home, away, third, context, page, complaints;
  beforeAll(async () => {
    [home, away, third] = await Promise.all([serveSite(), serveSite(), serveSite()]);
    browser = await launchChromium({ ignoreDefaultArgs: ['--disable-back-forward-cache'] });
  });
  afterAll(() => Promise.all([browser, home, away, third].map((each) => each.close())));
  beforeEach(async () => {
    context = await browser.newContext();
    page = await openTab();
    complaints = collectComplaints(page);
  });
  afterEach(() => context.close());

  async function openTab() {
    const tab = await context.newPage();
    await tab.goto(home.origin);
    return tab;
  }

  const run = (script, tab = page) =>
    tab.evaluate(`(async () => {
      const away = '${away.origin}', third = '${third.origin}';
      const child = (origin, wait = 0) => origin + '/child?parent=' + location.origin + '&wait=' + wait;
      const codeOf = (call) => call.catch((error) => error.code);
      ${script}
    })()`);

  describe('a worker', () => {
    const start = (query = '') => `
      const worker = new Worker('/worker.js${query}', { type: 'module' });
      const near = endpointOn(new MessagePortDriver(worker));`;

    it('loses nothing though it awaits 500 ms before it connects', async () => {
      const script = `${start('?wait=500')} near.notify('note', 1); return near.invoke('notes');`;
      expect(await run(script)).toEqual([1]);
    });

    it('rejects its calls at once when it is terminated', async () => {
      const script = `${start()}
        const call = codeOf(near.invoke('hang'));
        await heard(near, 'hanging');
        worker.terminate();
        return [await call, await codeOf(near.invoke('echo'))];`;
      expect(await run(script)).toEqual([Disconnected, Disconnected]);
    });

    it('rejects its calls at once when it closes itself', async () => {
      expect(await run(`${start()} return codeOf(near.invoke('quit'));`)).toBe(Disconnected);
    });

    it('rejects its calls at once when its script is missing', async () => {
      const script = `return codeOf(endpointOn(new MessagePortDriver(new Worker('/missing.js'))).invoke('echo'));`;
      expect(await run(script)).toBe(Disconnected);
    });

    it('goes on after an uncaught error', async () => {
      const script = `${start()}
        const stumbled = new Promise((resolve) => (worker.onerror = resolve));
        await near.invoke('stumble');
        await stumbled;
        return near.invoke('echo', 1);`;
      expect(await run(script)).toBe(1);
    });

    it('stays usable after the endpoint is destroyed', async () => {
      const script = `${start()}
        await near.invoke('echo');
        near.destroy();
        return [worker.terminate === Worker.prototype.terminate, await endpointOn(new MessagePortDriver(worker)).invoke('echo', 1)];`;
      expect(await run(script)).toEqual([true, 1]);
    });
  });

  describe('an iframe', () => {
    const start = (wait = 0, origin = 'away') => `
      const frame = addFrame(child(away, ${wait}));
      const near = endpointOn(new PostMessageDriver(frame.contentWindow, ${origin}));`;

    it.each(['/', '/some/path?query'])(
      'is waited for while it loads, with %s after its origin',
      async (rest) => {
        expect(await run(`${start(300, `away + '${rest}'`)} return near.invoke('echo', 1);`)).toBe(
          1,
        );
        expect(complaints).toEqual([]);
      },
    );

    it('is reached when it has loaded long before the endpoint is made', async () => {
      await run(`globalThis.frame = addFrame(child(away));`);
      await expect.poll(() => page.frames()[1]?.evaluate('!!globalThis.far'), patiently).toBe(true);
      expect(
        await run(
          `return endpointOn(new PostMessageDriver(frame.contentWindow, away)).invoke('echo', 1);`,
        ),
      ).toBe(1);
    });

    it('rejects the call in flight when it reloads, and answers later ones', async () => {
      const script = `${start(200)} return [await codeOf(near.invoke('reload')), await near.invoke('echo', 1)];`;
      expect(await run(script)).toEqual([Disconnected, 1]);
      expect(complaints).toEqual([]);
    });

    it.each([
      ['is removed', 'frame.remove()'],
      ['goes to a page with no endpoint', `frame.src = away + '/other'`],
    ])('rejects the call in flight when it %s', async (_, action) => {
      const script = `${start()}
        const call = codeOf(near.invoke({ method: 'hang', timeout: 10000 }));
        await heard(near, 'hanging');
        ${action};
        return call;`;
      expect(await run(script)).toBe(Disconnected);
    });

    it.each(['', 'await null;', 'await pause(0);'])(
      'has one live link and no timeout after create, destroy and create during the greeting (%#)',
      async (gap) => {
        const script = `
          const frame = addFrame(child(away));
          await new Promise((resolve) => (frame.onload = resolve));
          const { setTimeout: set, clearTimeout: clear } = globalThis;
          const timers = new Set();
          globalThis.setTimeout = (fn, ms) => {
            const timer = set(() => (timers.delete(timer), fn()), ms);
            return timers.add(timer), timer;
          };
          globalThis.clearTimeout = (timer) => (timers.delete(timer), clear(timer));

          const bus = new Nexus({ defaultPriority: 'critical', requestTimeout: 30000 });
          const create = () => {
            const endpoint = endpointOn(new PostMessageDriver(frame.contentWindow, away));
            link(bus, endpoint, { send: ['bus:*'], accept: ['push:*'] });
            return endpoint;
          };
          const first = create();
          ${gap}
          first.destroy();
          const left = timers.size;
          create();
          const pokes = [];
          bus.on('push:poked', (value) => pokes.push(value));
          for (const value of [1, 2]) {
            const poked = bus.waitFor('push:poked');
            bus.emit('bus:poke', value);
            await poked;
          }
          return [left, pokes, await bus.request('bus:double', 2), timers.size];`;
        expect(await run(script)).toEqual([0, [1, 2], 4, 0]);
        expect(complaints).toEqual([]);
      },
    );

    it('hears neither a third origin nor another window of the right one', async () => {
      await run(`${start()}
        Object.assign(globalThis, { near, notes: [], arrived: 0, farName: await near.invoke('name') });
        near.onNotification('note', (value) => notes.push(value));
        addEventListener('message', ({ data }) => (arrived += data.method === 'note'));
        await Promise.all([third, away].map((origin) => new Promise((resolve) => (addFrame(origin).onload = resolve))));`);
      const from = await run('return farName');
      for (const [index, frame] of page.frames().slice(1).entries()) {
        const message = { jsonrpc: '2.0', method: 'note', params: [index], from };
        await frame.evaluate(`parent.postMessage(${JSON.stringify(message)}, '*')`);
      }
      await expect.poll(() => run('return arrived'), patiently).toBe(3);
      expect(await run('return notes')).toEqual([[0]]);
    });

    it('is neither heard nor sent to once it shows a third origin', async () => {
      await run(`${start()}
        await near.invoke('echo');
        Object.assign(globalThis, { near, frame, notes: [] });
        near.onNotification('note', (value) => notes.push(value));
        frame.src = third;
        await new Promise((resolve) => (frame.onload = resolve));`);
      const stranger = page.frames()[1];
      await stranger.evaluate(`
        globalThis.got = [];
        addEventListener('message', ({ data }) => got.push(data));
        parent.postMessage({ jsonrpc: '2.0', id: 1, method: 'rpc.nexus.hello' }, '*');
        parent.postMessage({ jsonrpc: '2.0', method: 'note', params: [] }, '*');`);
      await run(`
        await codeOf(near.invoke({ method: 'echo', params: 'secret', timeout: 300 }));
        endpointOn(new PostMessageDriver(frame.contentWindow, away));
        await pause(0);
        frame.contentWindow.postMessage('end', '*');`);
      await expect.poll(() => stranger.evaluate('got'), patiently).toEqual(['end']);
      expect(await run('return notes')).toEqual([]);
    });
  });

  it('rejects the call in flight when a popup is closed', async () => {
    const script = `
      const popup = window.open(child(away));
      const near = endpointOn(new PostMessageDriver(popup, away));
      const call = codeOf(near.invoke({ method: 'hang', timeout: 10000 }));
      await heard(near, 'hanging');
      popup.close();
      return call;`;
    expect(await run(script)).toBe(Disconnected);
  });

  describe('tabs', () => {
    const join = `
      Object.assign(globalThis, { bus: new Nexus(), got: [] });
      link(bus, endpointOn(new BroadcastDriver({ channel: 'shop' })), { send: ['*'], accept: ['*'] });
      bus.on('*', (payload) => got.push(payload));`;

    it('each get an event once, when five share a channel', async () => {
      const tabs = [page, ...(await Promise.all([1, 2, 3, 4].map(openTab)))];
      for (const tab of tabs) await run(join, tab);
      const gotAll = (expected) =>
        expect
          .poll(() => Promise.all(tabs.map((tab) => run('return got', tab))), patiently)
          .toEqual(tabs.map(() => expected));
      await run(`bus.emit('cart:add', 'tea')`);
      await gotAll(['tea']);
      await run(`bus.emit('cart:add', 'milk')`, tabs[3]);
      await gotAll(['tea', 'milk']);
    });

    it('hear their channel again after Back, from the back/forward cache', async () => {
      const other = await openTab();
      await run(join, other);
      await run(
        `${join} addEventListener('pageshow', ({ persisted }) => (globalThis.restored = persisted));`,
      );
      // Playwright loses track of a page that comes out of the cache, so this one reports by itself.
      await run(`
        bus.on('ask', () => bus.emit('report', { restored, got: [...got] }));
        addEventListener('pageshow', () => bus.emit('back', 'back'));`);
      await page.goto(`${home.origin}/other`);
      await run(
        `bus.emit('cart:add', 'missed'); globalThis.back = bus.waitFor('back', { timeout: 30000 });`,
        other,
      );
      await run('setTimeout(() => history.back(), 200)');
      const script = `await back; const report = bus.waitFor('report'); bus.emit('ask', 'heard'); return report;`;
      expect(await run(script, other)).toEqual({ restored: true, got: ['back'] });
    });
  });
});
