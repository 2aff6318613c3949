import { readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import type * as Core from 'nexus-bus';
import type * as Lean from 'nexus-bus/lean';
import { describe, expect, test } from 'vitest';
import { chromiumPath } from '../../../tests/support/chromium';
import {
  details,
  load,
  names,
  open,
  page,
  press,
  row,
  rows,
  save,
  soon,
  tab,
  textOf,
  useInspectorPage,
  type Package,
} from './inspector-page';

declare const copies: Package[];
declare const bus: Core.Nexus;
declare const remove: () => void;
declare const heard: unknown[];
declare const axe: typeof import('axe-core');

const fixture = readFileSync(new URL('fixtures/version-1.json', import.meta.url), 'utf8');

describe.skipIf(!chromiumPath)('the inspector, under a strict content security policy', () => {
  useInspectorPage();

  test('shows name, payload, lane, listeners and errors, and pairs a request with its reply', async () => {
    await open();
    await page.evaluate(async () => {
      bus.on('cart:add', (item) => (item.sku = 'changed'));
      bus.on('cart:*', () => {});
      bus.on('order', () => Promise.reject(new Error('no address')));
      bus.handle('price', () => 4.5);
      bus.emit('cart:add', { sku: 'tea' }, { priority: 'high' });
      bus.emit('order');
      await bus.request('price', 'tea');
    });
    await textOf(row('cart:add')).toMatch(/\{sku: "tea"\} high 2 listeners [\d.]+ m?s/);
    await textOf(row('order')).toMatch(/1 error .*Failed with Error: no address/);
    await textOf(row('price')).toContain('request "tea" → 4.5 critical replied');
  });

  test('says why nobody got an event or a request', async () => {
    await open();
    await page.evaluate(() => {
      for (const key of ['cart:add', 'user:*', 'stock:*', 'row:1']) bus.on(key, () => {});
      bus.handle('price', () => 1);
      bus.on('left', () => {})();
      const names = 'cart:ad Cart.Add user:a:b user stokc:low row:2 price left late unknown';
      for (const name of names.split(' ')) bus.emit(name);
      for (const name of ['prcie', 'user:get']) void bus.request(name, 0, Infinity);
      bus.on('late', () => {});
      bus.use('muted', () => JSON.parse('{'));
      bus.use('cached', () => 1);
      bus.emit('muted');
      void bus.request('cached');
      bus.config.chaos = { dropRate: 1 };
      bus.emit('cart:add');
    });
    for (const [name, reason] of Object.entries({
      muted: "The middleware “use('muted')” dropped it",
      cached: "The middleware “use('cached')” answered it",
      'cart:add': 'Chaos dropped it',
      'cart:ad': 'A typo? There is a listener on “cart:add”',
      'Cart.Add': 'A typo? There is a listener on “cart:add”',
      'stokc:low': 'A typo? There is a listener on “stock:*”',
      'user:a:b': '“user:*” misses it, since * stops at a colon. “user:**” would match',
      user: 'needs one more segment',
      'row:2': 'Nothing here listens to it',
      unknown: 'Nothing here listens to it',
      price: 'A handler gets only requests',
      left: 'The last listener on “left” left',
      late: 'A listener on “late” came',
      prcie: 'A typo? There is a listener on “price”',
      'user:get': 'patterns get no requests',
    })) {
      await textOf(row(name)).toContain(reason);
    }
  });

  test('counts neither an aborted request nor an event kept for replay as a problem', async () => {
    await open();
    await page.evaluate(async () => {
      const bus = new copies[0]!.Nexus({ replayMemory: { 'cart:*': 1, 'cart:secret': 0 } });
      document.querySelector('nexus-inspector')!.bus = bus;
      bus.emit('cart:total');
      bus.emit('cart:secret');
      await bus.request('search', '', { signal: AbortSignal.abort() }).catch(() => {});
      await bus.settled();
    });
    await textOf(row('cart:total')).toContain('kept for replay');
    await textOf(row('search')).toContain('normal aborted');
    await textOf(row('cart:secret')).toContain('unheard');
    await textOf(tab('Timeline')).toBe('Timeline 1 problem');
  });

  test('says where the time of a request went', async () => {
    await open({ clock: true });
    await page.evaluate(() => {
      let tries = 0;
      async function pay() {
        await new Promise((resolve) => setTimeout(resolve, 100));
        if (++tries < 3) throw new Error('busy');
      }
      void bus.request('pay');
      setTimeout(() => bus.handle('pay', pay, { attempts: 3, backoff: 250 }), 200);
    });
    await page.clock.runFor(2000);
    await textOf(row('pay')).toContain('500 ms of its 1.00 s waiting to retry, with 2 retries');
    await row('pay').click();
    await textOf(details()).toContain(
      'waiting for a responder 200 ms in the handler 300 ms waiting to retry 500 ms',
    );
    await textOf(details()).toContain('Try 2 failed with Error: busy');
  });

  test('keeps an event that chaos delays in one row', async () => {
    await open({ clock: true });
    await page.evaluate(() => {
      bus.on('a', () => {});
      bus.config.chaos = { dropRate: 0, maxDelay: 5000, seed: 1 };
      bus.emit('a');
    });
    await page.clock.runFor(6000);
    await names().toEqual(['a']);
    await textOf(rows()).toMatch(/1 listener .* All of its .* held back by chaos/);
  });

  test('marks listeners that keep growing, and names who subscribes', async () => {
    await open({ clock: true });
    await page.evaluate(() => {
      for (let n = 0; n < 30; n++) bus.on('list', () => {});
      let leave = () => {};
      bus.on('tidy', () => {});
      setInterval(function openDialog() {
        bus.on('leaky', () => {});
        leave();
        leave = bus.on('tidy', () => {});
      }, 1000);
    });
    await page.clock.runFor(6500);
    await textOf(tab('Listeners')).toContain('1 leak');
    await tab('Listeners').click();
    const items = page.getByRole('listitem');
    await textOf(items).toMatch(/^leaky keeps growing, \+6 6 .* list 30 .* tidy 2 /);
    await items.first().getByText('Subscribed by openDialog').click();
    await textOf(items.first().locator('pre')).toMatch(/^at openDialog/);
  });

  test('filters, pauses without losing anything, and clears', async () => {
    await open();
    await page.evaluate(() => {
      bus.on('cart:*', () => {});
      for (const name of ['cart:add', 'cart:item:gone', 'tick']) bus.emit(name);
    });
    const filter = page.getByRole('searchbox');
    await filter.fill('cart:*');
    await names().toEqual(['cart:add']);
    await filter.fill('CART -add');
    await names().toEqual(['cart:item:gone']);
    await filter.fill('');
    await page.getByLabel('Problems', { exact: true }).check();
    await names().toEqual(['tick', 'cart:item:gone']);

    await press('Pause');
    await page.evaluate(() => bus.emit('meanwhile'));
    await page.getByText('paused, 1 new one since').waitFor();
    await names().toEqual(['tick', 'cart:item:gone']);
    await press('Resume');
    await names().toContain('meanwhile');
    await press('Clear');
    await names().toEqual([]);
  });

  test('sets the chaos, keeps its exclusions, and follows the app', async () => {
    await open();
    await page.evaluate(() => (bus.config.chaos = { dropRate: 0.2, exclude: ['log:*'] }));
    await tab('Chaos').click();
    await page.getByRole('slider', { name: 'Drop rate' }).press('ArrowRight');
    await page.getByRole('checkbox').uncheck();
    expect(await page.evaluate(() => bus.config.chaos)).toBe(false);
    await page.getByRole('checkbox').check();
    expect(await page.evaluate(() => bus.config.chaos)).toEqual({
      dropRate: 0.21,
      exclude: ['log:*'],
    });
    await page.evaluate(() => (bus.config.chaos = { maxDelay: 50 }));
    await soon(() => page.getByRole('slider', { name: 'delay' }).inputValue()).toBe('50');
  });

  test('shows a bus that has only tracing(), and its chaos once that is added', async () => {
    await open();
    await page.evaluate(() => {
      const { createBus, tracing } = copies[0]!;
      const lean = createBus({ defaultPriority: 'critical' }).with(tracing());
      Object.assign(globalThis, { bus: lean });
      document.querySelector('nexus-inspector')!.bus = lean;
      bus.on('cart:add', () => {});
      bus.emit('cart:ad');
    });
    await textOf(row('cart:ad')).toMatch(/unheard .*A typo\?/);
    await tab('Chaos').click();
    await textOf(page.getByRole('tabpanel')).toBe(
      'This bus has no chaos. Add it with bus.with(chaos()).',
    );
    await page.evaluate(() => void (bus as unknown as Lean.LeanBus).with(copies[0]!.chaos()));
    await page.getByRole('checkbox').check();
    expect(await page.evaluate(() => bus.config.chaos)).toEqual({});
  });

  test('works by keyboard, down to emitting an event again', async () => {
    await open();
    await page.evaluate(() => {
      bus.on('a', (payload) => heard.push(payload));
      bus.emit('a', { n: 1 });
      bus.emit('b');
    });
    await names().toEqual(['b', 'a']);
    const type = async (keys: string) => {
      for (const key of keys.split(' ')) await page.keyboard.press(key);
    };
    await type('Tab ArrowRight');
    expect(await tab('Listeners').getAttribute('aria-selected')).toBe('true');
    await type('ArrowLeft Tab Tab Tab Tab Tab Tab Tab Tab ArrowDown ArrowDown Tab Tab Enter');
    expect(await page.evaluate(() => heard)).toEqual([{ n: 1 }, { n: 1 }]);
    await type('Tab Enter Home');
    await textOf(page.getByRole('option', { selected: true })).toContain('{n: 1}');
  });

  test('shows markup as text, and cuts cyclic and huge payloads short', async () => {
    await open();
    const markup = '<img src=x onerror=alert(1)>';
    await page.evaluate((markup) => {
      const cyclic: Record<string, unknown> = { n: 1 };
      const { proxy, revoke } = Proxy.revocable({}, {});
      revoke();
      cyclic.self = cyclic;
      bus.on(markup, () => Promise.reject(markup));
      bus.emit(markup, { [markup]: markup });
      bus.emit('cyclic', cyclic);
      bus.emit('huge', { list: Array(1e6).fill('x'.repeat(1e6)) });
      bus.emit('odd', [proxy, document.body, new Map([[1n, Symbol('s')]])]);
    }, markup);
    await textOf(row('cyclic')).toContain('{n: 1, self: [circular]}');
    await textOf(row('odd')).toContain('[[unreadable], HTMLBodyElement, Map {1n → Symbol(s)}]');
    await row('huge').click();
    await textOf(details()).toContain('xxx…');
    expect((await page.locator('.panel').textContent())!.length).toBeLessThan(6000);
    await row(markup).click();
    await textOf(details()).toContain(`${markup}: "${markup}"`);
    await tab('Listeners').click();
    await textOf(page.getByRole('listitem')).toContain(markup);
    expect(await page.locator('img').count()).toBe(0);
  });

  test('keeps a bounded number of rows after a burst, and answers during a flood', async () => {
    await open();
    await page.evaluate(async () => {
      bus.on('tick', () => {});
      for (let n = 1; n <= 10_000; n++) bus.emit('tick', { n }, { priority: 'normal' });
      await bus.settled();
    });
    await page.getByText('Showing 50 of 10,000 · 1,000 are kept').waitFor();
    await textOf(rows().first()).toContain('{n: 10000} normal 1 listener');
    await press('Show older');
    expect(await rows().count()).toBe(100);

    await page.evaluate(() =>
      setInterval(() => {
        for (let n = 0; n < 500; n++) bus.emit('flood', { n }, { priority: 'normal' });
      }, 50),
    );
    await names().toContain('flood');
    await press('Pause');
    await rows().first().click();
    await textOf(details()).toContain('flood');
  });

  test('saves a file that plays, and says what it could not keep', async () => {
    await open();
    await page.evaluate(async () => {
      bus.handle('price', () => 4.5);
      bus.emit('a', { when: new Date(0), done() {} });
      await bus.request('price');
    });
    const file = await save();
    await textOf(page.getByRole('status')).toBe(
      'Saved 2 entries. Not kept: "a" payload.done: a function.',
    );
    expect(JSON.parse(String(file))).toMatchObject({
      version: 1,
      entries: [{ event: 'a' }, { event: 'price', reply: { ok: true, value: 4.5 } }],
    });
    await page.evaluate(() => void bus.on('a', (payload) => heard.push(payload)));
    await load(file);
    await press('Play');
    await textOf(page.getByRole('status')).toBe('Played to the end.');
    expect(await page.evaluate(() => heard)).toEqual([{ when: new Date(0) }]);
  });

  test('shows a loaded file without emitting it, and names the fault of a broken one', async () => {
    await open();
    await page.evaluate(() => void bus.on('*', (payload) => heard.push(payload)));
    await load(Buffer.from(fixture.slice(0, 60)));
    await textOf(page.getByRole('status')).toContain(
      'bug.json: Cannot read the recording: it is not JSON',
    );
    await load(Buffer.from(`\uFEFF${fixture.replaceAll('\n', '\r\n')}`));
    await textOf(row('pay')).toContain('4.5 → "paid" normal replied 75 ms');
    await press('Back to live');
    await names().toEqual([]);
    expect(await page.evaluate(() => heard)).toEqual([]);
  });

  test('docks and collapses, or fills a target', async () => {
    await open({ viewport: { width: 1000, height: 800 } });
    const panel = page.getByRole('region');
    expect(await panel.boundingBox()).toMatchObject({ x: 8, width: 984, y: 352 });
    await press('Hide');
    expect((await panel.boundingBox())!.width).toBeLessThan(200);
    expect(await page.evaluate(() => document.elementFromPoint(500, 600)!.tagName)).toBe('HTML');
    await press('Nexus inspector');
    expect(await tab('Timeline').isVisible()).toBe(true);

    await page.evaluate(() => {
      const main = document.querySelector('main')!;
      remove();
      main.style.width = '600px';
      copies[0]!.mountInspector(bus, main);
    });
    expect(await panel.boundingBox()).toEqual(await page.locator('main').boundingBox());
    expect(await page.getByRole('button', { name: 'Hide' }).count()).toBe(0);
  });

  test('serves two copies of the package, and stops tracing when removed', async () => {
    await open();
    await page.evaluate(() => {
      const other = new copies[1]!.Nexus();
      other.trace = () => (() => void heard.push('untraced')) as Core.Subscription;
      copies[1]!.mountInspector(other)();
      const second = new copies[1]!.Nexus();
      copies[1]!.mountInspector(second, document.querySelector('main')!);
      second.emit('second');
      bus.emit('first');
    });
    await names().toEqual(['second', 'first']);
    expect(await page.evaluate(() => heard)).toEqual(['untraced']);
  });

  test('as a tag, takes a bus that was assigned before it was defined', async () => {
    await open();
    await page.reload();
    await page.evaluate(() => {
      const bus = new copies[0]!.Nexus();
      document.body.append(Object.assign(document.createElement('nexus-inspector'), { bus }));
      copies[1]!.defineInspector();
      bus.emit('a');
    });
    await names().toEqual(['a']);
    await page.evaluate(() => (document.querySelector('nexus-inspector')!.bus = null));
    expect(await page.getByRole('region').count()).toBe(0);
  });

  test.each([
    ['light', 1200],
    ['dark', 1200],
    ['light', 320],
    ['dark', 320],
  ] as const)('in %s at %i px, fits and gives axe nothing to find', async (colorScheme, width) => {
    await open({ bus: { retain: ['job:1'] }, colorScheme, viewport: { width, height: 800 } });
    await page.evaluate(readFileSync(createRequire(import.meta.url).resolve('axe-core'), 'utf8'));
    const audit = async () => {
      const faults = await page.evaluate(async () => {
        const { violations } = await axe.run('nexus-inspector');
        return violations.map(({ id, nodes }) => `${id}: ${nodes[0]!.failureSummary}`);
      });
      expect(faults).toEqual([]);
      const overflow = (part: Element) => part.scrollWidth - part.clientWidth;
      expect(await page.locator('.panel').evaluate(overflow)).toBe(0);
      expect(await page.getByRole('tablist').evaluate(overflow)).toBe(0);
    };
    await audit();
    await page.evaluate(async () => {
      for (let n = 0; n < 101; n++) bus.on(`job:${n}`, () => {});
      bus.on('failed', () => JSON.parse(''));
      bus.emit('failed', 'long '.repeat(1000));
      const { link, MessageNexus, MessagePortDriver } = copies[0]!;
      link(bus, new MessageNexus(new MessagePortDriver(new MessageChannel().port1)));
      bus.handle('price', () => 1);
      bus.emit('job:1', { done: true });
      await bus.request('price');
      bus.emit('unheard', { n: 1 });
      bus.config.chaos = { dropRate: 1 };
      bus.emit('dropped');
    });
    await row('dropped').waitFor();
    await audit();
    for (const name of ['unheard', 'failed']) {
      await row(name).click();
      await audit();
    }
    for (const name of ['Listeners', 'State', 'Chaos']) {
      await tab(name).click();
      if (name === 'State') await textOf(page.getByRole('tabpanel')).toContain('Link 1 online');
      await audit();
    }
  });
});
