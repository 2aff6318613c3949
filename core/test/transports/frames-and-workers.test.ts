import { NexusErrorCode } from 'nexus-bus/transports';
import { afterAll, afterEach, beforeAll, beforeEach, describe, expect, it } from 'vitest';
import { bundle } from '../../../tests/support/bundle';
import { chromiumPath, collectComplaints, launchChromium } from '../../../tests/support/chromium';
import { serve } from '../../../tests/support/serve';

const { Disconnected } = NexusErrorCode;

const library = `
  import { Nexus } from 'nexus-bus';
  import * as transports from 'nexus-bus/transports';
  import { heard, serveContract } from './core/test/transports/support/contract';
  Object.assign(globalThis, transports, { Nexus, heard, serveContract });
  globalThis.errors = [];
  addEventListener('pagehide', () => globalThis.beforeDriver?.());
  globalThis.pause = (ms) => new Promise((resolve) => setTimeout(resolve, ms));
  globalThis.endpointOn = (driver) => {
    const endpoint = new MessageNexus(driver, { timeout: 15000 });
    endpoint.onError((error) => errors.push(error.message));
    return Object.assign(endpoint, { driver });
  };
  globalThis.serveOn = (driver) => {
    const far = endpointOn(driver);
    serveContract(far);
    far.handle('run', (script) => new Function('far', script)(far));
    return far;
  };
  globalThis.failureOf = (call) =>
    call.catch(({ code, data, cause }) => ({ code, reason: data?.reason, cause: cause?.message }));
  globalThis.addFrame = (src) =>
    document.body.appendChild(Object.assign(document.createElement('iframe'), { src }));
  /** It can be posted, but not read by another process. */
  globalThis.wasm = () => new WebAssembly.Module(new Uint8Array([0, 97, 115, 109, 1, 0, 0, 0]));
`;

const html = (script = '') =>
  `<!doctype html><title>Test</title><body><script type="module">import '/library.js';${script}</script>`;

const files = {
  '/': html(),
  '/other': html(),
  '/child': html(`
    const home = new URLSearchParams(location.search).get('home');
    globalThis.connect = (options) => serveOn(new PostMessageDriver(opener ?? parent, home, options));
    connect();`),
  '/port-child': html(`onmessage = ({ ports }) => serveOn(new MessagePortDriver(ports[0]));`),
  '/worker.js': `import '/library.js';
    for (const channel of [undefined, 'second']) serveOn(new MessagePortDriver(self, { channel }));`,
  '/shared-worker.js': `import '/library.js';
    onconnect = ({ ports }) => serveOn(new MessagePortDriver(ports[0]));`,
  '/syntax.js': 'let let',
  '/throws.js': 'postMessage("starting"); throw new Error("No tea");',
  '/rejects.js': 'await null; throw new Error("No tea");',
  '/stumbles.js': `import '/library.js';
    setTimeout(() => serveOn(new MessagePortDriver(self)));
    throw new Error('Stumbled');`,
};

describe.skipIf(!chromiumPath)('in Chromium', () => {
  let browser, site, crossSite, context, page, complaints;
  beforeAll(async () => {
    site = await serve({ ...files, '/library.js': await bundle(library) });
    crossSite = site.origin.replace('127.0.0.1', 'localhost');
    const args = ['--site-per-process', '--host-resolver-rules=MAP localhost 127.0.0.1'];
    browser = await launchChromium({ args, ignoreDefaultArgs: ['--disable-back-forward-cache'] });
  });
  afterAll(() => Promise.all([browser.close(), site.close()]));
  beforeEach(async () => {
    context = await browser.newContext();
    page = await context.newPage();
    complaints = collectComplaints(page);
    await page.goto(site.origin);
  });
  afterEach(() => context.close());

  const run = (script) => page.evaluate(`(async () => { ${script} })()`);
  const hang = `const call = failureOf(near.invoke('hang')); await heard(near, 'hanging');`;

  describe.each(['same-site', 'cross-site'])('a %s', (kind) => {
    const places = () => `
      const away = '${kind === 'same-site' ? site.origin : crossSite}';
      const child = away + '/child?home=' + location.origin;`;
    const start = (target = 'frame') => `${places()}
      const frame = addFrame(child);
      const near = endpointOn(new PostMessageDriver(${target}, away));`;

    it('frame serves two channels beside an endpoint that has none', async () => {
      const script = `${start()}
        await near.invoke('run', 'for (const channel of ["a", "b"]) connect({ channel }).handle(channel, () => channel)');
        const [a, b] = ['a', 'b'].map((channel) => endpointOn(new PostMessageDriver(frame, away, { channel })));
        return Promise.all([a.invoke('a'), b.invoke('b'), near.invoke('run', 'return errors'), errors]);`;
      expect(await run(script)).toEqual(['a', 'b', [], []]);
      expect(complaints).toEqual([]);
    });

    it('frame is the same whether it is given as an element or as a window', async () => {
      const script = `${start()}
        new PostMessageDriver(frame.contentWindow, away);
        new PostMessageDriver(addFrame(child), away, { channel: 'a' });
        new PostMessageDriver(frame, away, { channel: 'a' });
        new PostMessageDriver(frame.contentWindow, away, { channel: 'a' });`;
      await expect(run(script)).rejects.toThrow(
        'TypeError: [Nexus] Invalid channel (it is in use)',
      );
      expect(complaints).toEqual([expect.stringContaining('give each pair a channel')]);
    });

    it("frame's other messages are left alone, in both directions", async () => {
      const script = `${start()}
        await near.invoke('echo');
        frame.contentWindow.postMessage({ type: 'resize', id: 1 }, '*');
        await near.invoke('run', 'for (const data of [{ height: 1 }, "[sizer]1", null]) parent.postMessage(data, "*")');
        return [await near.invoke('run', 'return errors'), errors];`;
      expect(await run(script)).toEqual([[], []]);
    });

    it('frame gets the answer and the chunk that were sent as its page entered the back/forward cache', async () => {
      await run(`${start()}
        const leaving = new Promise((resolve) => addEventListener('pagehide', resolve));
        near.handle('wait', () => leaving.then(() => 'answer'));
        const bus = new Nexus({ defaultPriority: 'critical' });
        bus.handleStream('tell', async function* () { yield await leaving.then(() => 'chunk'); });
        link(bus, near, { accept: ['tell'] });
        await near.invoke('run', \`
          const bus = new Nexus({ defaultPriority: 'critical', requestTimeout: 15000 });
          link(bus, far, { send: ['tell'] });
          const calls = [far.invoke('wait'), Array.fromAsync(bus.stream('tell'))];
          globalThis.call = Promise.all(calls).catch(({ message }) => message);\`);
        await near.invoke('echo');
        addEventListener('pageshow', async () => {
          const outcome = await near.invoke('run', 'return call');
          new BroadcastChannel('report').postMessage(outcome);
        });`);
      // Playwright loses track of a page that comes out of the cache, so another tab hears from it.
      const other = await context.newPage();
      await other.goto(site.origin);
      await other.evaluate(`void (globalThis.report = new Promise((resolve) => {
        globalThis.channel = new BroadcastChannel('report');
        channel.onmessage = ({ data }) => resolve(data);
      }))`);
      await page.goto(`${site.origin}/other`);
      await run('setTimeout(() => history.back(), 200)');
      expect(await other.evaluate('report')).toEqual(['answer', ['chunk']]);
    });

    it('frame takes and gives a buffer by transfer', async () => {
      const script = `${start()}
        await near.invoke('run', 'far.handle("bounce", (buffer) => transfer(globalThis.held = buffer, [buffer]))');
        const sent = new ArrayBuffer(8);
        const back = await near.invoke('bounce', transfer(sent, [sent]));
        return [back.byteLength, sent.byteLength, await near.invoke('run', 'return held.byteLength')];`;
      expect(await run(script)).toEqual([8, 0, 0]);
    });

    it.each([
      ['frame', 'frame.remove()'],
      ['frame.contentWindow', 'frame.remove()'],
      ['frame', `frame.src = away`],
      ['frame.contentWindow', `frame.src = location.origin`],
    ])('%s rejects the call in flight at %s', async (target, action) => {
      expect(await run(`${start(target)} ${hang} ${action}; return call;`)).toMatchObject({
        code: Disconnected,
        reason: expect.any(String),
      });
    });

    it('window that is removed before it has loaded rejects the calls that wait', async () => {
      const script = `${start('frame.contentWindow')}
        const call = failureOf(near.invoke('echo'));
        frame.remove();
        return [await call, near.driver.status];`;
      expect(await run(script)).toEqual([
        { code: Disconnected, reason: 'The window was closed' },
        'closed',
      ]);
    });

    it('popup that is closed rejects the call in flight, and later ones', async () => {
      const script = `${places()}
        const popup = open(child);
        const near = endpointOn(new PostMessageDriver(popup, away));
        ${hang}
        popup.close();
        return [(await call).code, (await failureOf(near.invoke('echo'))).code];`;
      expect(await run(script)).toEqual([Disconnected, Disconnected]);
    });

    it('frame is followed through a move, and gets what was sent meanwhile', async () => {
      const script = `${start()} ${hang}
        document.body.appendChild(document.createElement('div')).append(frame);
        near.notify('note', 'moved');
        const notes = near.invoke('notes');
        return [(await call).code, await notes, errors];`;
      expect(await run(script)).toEqual([Disconnected, ['moved'], []]);
      expect(complaints).toEqual([]);
    });

    it('frame is waited for until it is put into the document', async () => {
      const script = `${places()}
        const frame = Object.assign(document.createElement('iframe'), { src: child });
        const near = endpointOn(new PostMessageDriver(frame, away));
        const [call, { status }] = [near.invoke('echo', 1), near.driver];
        await pause(0);
        document.body.append(frame);
        return [status, await call];`;
      expect(await run(script)).toEqual(['connecting', 1]);
    });

    const sayLastWords = `
      const words = [];
      near.onNotification('last', (type) => words.push(type));
      await near.invoke('run', \`
        globalThis.beforeDriver = () => far.notify('last', 1);
        addEventListener('pagehide', () => far.notify('last', 2));\`);`;
    /** The wait gives a second copy the time to come. */
    async function expectLastWords() {
      await expect.poll(() => run('return words'), { timeout: 10_000 }).toEqual([1, 2]);
      expect(await run('await pause(300); return words')).toEqual([1, 2]);
    }

    it('frame that reloads is heard from its pagehide listener, and the next page gets the next call', async () => {
      const script = `${start()} ${sayLastWords}
        const first = await failureOf(near.invoke('run', 'return new Promise(() => location.reload())'));
        return [first.code, await near.invoke('echo', 1), words];`;
      expect(await run(script)).toEqual([Disconnected, 1, [1, 2]]);
    });

    it.each([
      ['is removed', 'frame.remove()'],
      ['is moved', 'document.body.prepend(document.createElement("p"), frame)'],
      ['goes to another origin', `frame.src = 'about:blank'`],
      ['goes to another site', `frame.src = location.origin`],
    ])('frame that %s is heard from its pagehide listener', async (_, action) => {
      await run(`${start()} ${sayLastWords} globalThis.words = words; ${action};`);
      await expectLastWords();
    });

    it.each(['popup.close()', `popup.location = away`])(
      'popup is heard from its pagehide listener at %s',
      async (action) => {
        await run(`${places()}
          const popup = open(child);
          const near = endpointOn(new PostMessageDriver(popup, away));
          ${sayLastWords} globalThis.words = words; ${action};`);
        await expectLastWords();
      },
    );

    it('frame on a MessagePort that is removed is heard last, and rejects the call in flight', async () => {
      await run(`${places()}
        const frame = addFrame(away + '/port-child');
        await new Promise((resolve) => (frame.onload = resolve));
        const { port1, port2 } = new MessageChannel();
        frame.contentWindow.postMessage('port', away, [port2]);
        const near = endpointOn(new MessagePortDriver(port1));
        ${sayLastWords} ${hang}
        Object.assign(globalThis, { words, call });
        frame.remove();`);
      expect(await run('return call')).toMatchObject({ code: Disconnected });
      await expectLastWords();
    });

    it('window is watched only while its driver is open', async () => {
      const script = `
        const { setInterval: set, clearInterval: clear } = globalThis;
        const timers = new Set();
        globalThis.setInterval = (fn, ms) => [...timers.add(set(fn, ms))].at(-1);
        globalThis.clearInterval = (timer) => (timers.delete(timer), clear(timer));
        ${start()}
        const whileOpen = timers.size;
        near.destroy();
        return [whileOpen, timers.size];`;
      expect(await run(script)).toEqual([1, 0]);
    });
  });

  describe('a message that cannot be deserialized goes to onError', () => {
    const lost = ['[Nexus] Message lost: it could not be deserialized'];

    it('from a cross-site frame', async () => {
      const script = `
        const frame = addFrame('${crossSite}/child?home=' + location.origin);
        await endpointOn(new PostMessageDriver(frame, '${crossSite}')).invoke('run', 'far.notify("code", wasm())');`;
      await run(script);
      await expect.poll(() => run('return errors')).toEqual(lost);
    });

    it('from a port', async () => {
      await run(`
        const { port } = new SharedWorker('/shared-worker.js', { type: 'module' });
        await endpointOn(new MessagePortDriver(port)).invoke('run', 'far.notify("code", wasm())');`);
      await expect.poll(() => run('return errors')).toEqual(lost);
    });
  });

  describe('a worker', () => {
    const start = (script, type = 'module') => `
      const worker = new Worker('/${script}.js', { type: '${type}' });
      const near = endpointOn(new MessagePortDriver(worker));`;

    it.each([
      ['missing', 'classic', 'could not be fetched'],
      ['missing', 'module', 'could not be fetched'],
      ['syntax', 'classic', 'SyntaxError'],
      ['syntax', 'module', /SyntaxError|parsed/],
      ['throws', 'classic', 'No tea'],
      ['throws', 'module', 'No tea'],
      ['rejects', 'module', 'No tea'],
    ])('whose script is %s.js (%s) rejects calls, with the cause', async (script, type, cause) => {
      expect(await run(`${start(script, type)} return failureOf(near.invoke('echo'));`)).toEqual({
        code: Disconnected,
        reason: 'The worker did not start',
        cause: expect.stringMatching(cause),
      });
    });

    it('that connects after an error at its start is served', async () => {
      const script = `${start('stumbles')}
        await near.invoke('echo');
        await pause(1200);
        return near.invoke('echo', 1);`;
      expect(await run(script)).toBe(1);
    });

    it('that is terminated tells the driver that is left of two, and gets its method back', async () => {
      const script = `
        const worker = new Worker('/worker.js', { type: 'module' });
        const [first, near] = [undefined, 'second'].map((channel) => endpointOn(new MessagePortDriver(worker, { channel })));
        ${hang}
        first.destroy();
        worker.terminate();
        return [await call, worker.terminate === Worker.prototype.terminate];`;
      expect(await run(script)).toEqual([
        { code: Disconnected, reason: 'The worker was terminated' },
        true,
      ]);
    });

    it('that has closed itself rejects later calls too', async () => {
      const script = `${start('worker')}
        await failureOf(near.invoke('run', 'self.close()'));
        return failureOf(near.invoke('echo'));`;
      expect(await run(script)).toEqual({ code: Disconnected, reason: 'The port was closed' });
    });
  });
});
