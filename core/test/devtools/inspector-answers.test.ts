import type { Nexus } from 'nexus-bus';
import { describe, expect, test } from 'vitest';
import { chromiumPath } from '../../../tests/support/chromium';
import {
  details,
  open,
  page,
  row,
  rows,
  tab,
  textOf,
  useInspectorPage,
  type Package,
} from './inspector-page';

declare const copies: Package[];
declare const bus: Nexus;
/** Each mounts a component, and returns what unmounts it. */
declare const mount: Record<'Badge' | 'Total' | 'Checkout' | 'Sloppy', () => () => void>;

const app = `
  import { useNexusEvent, useNexusValue } from 'nexus-bus/react';
  import { useNexusEvent as useInVue } from 'nexus-bus/vue';
  import { createElement } from 'react';
  import { flushSync } from 'react-dom';
  import { createRoot } from 'react-dom/client';
  import { createApp } from 'vue';

  const useCart = (listener) => useNexusEvent(bus, 'cart:add', listener);
  function Badge() {
    useCart(() => new Promise((resolve) => setTimeout(resolve, 300)));
  }
  function Total() {
    useNexusValue(bus, 'cart:add');
  }
  function Sloppy() {
    useCart(() => {});
    bus.on('resize', () => {});
  }
  const Checkout = {
    name: 'Checkout',
    setup: () => useInVue(bus, 'cart:add', () => JSON.parse('{')) && (() => null),
  };

  const inReact = (component) => () => {
    const root = createRoot(document.createElement('div'));
    flushSync(() => root.render(createElement(component)));
    return () => root.unmount();
  };
  globalThis.mount = {
    Badge: inReact(Badge),
    Total: inReact(Total),
    Sloppy: inReact(Sloppy),
    Checkout() {
      const app = createApp(Checkout);
      app.mount(document.createElement('div'));
      return () => app.unmount();
    },
  };
`;

describe.skipIf(!chromiumPath)('the inspector', () => {
  useInspectorPage(app);

  const heardBy = () => details().getByRole('list', { name: 'Heard by' });
  const listed = () => page.getByRole('listitem');

  describe('names who heard, and who did not', () => {
    test('three components, with their times and errors', async () => {
      await open({ app: true });
      await page.evaluate(() => {
        for (const name of ['Badge', 'Total', 'Checkout'] as const) mount[name]();
        bus.emit('cart:add');
      });
      await row('cart:add').click();
      await textOf(heardBy()).toMatch(
        /^Badge (\d{3} ms|[\d.]+ s) Total [\d.]+ m?s Checkout [\d.]+ m?s SyntaxError: /,
      );
    });

    test('other listeners by label, by function, or by the place of the call', async () => {
      await open({ clock: true });
      await page.evaluate(function setUp() {
        bus.on('a', () => {}, { label: 'Mini cart' });
        bus.on('a', function updateTitle() {});
        bus.on('a', () => {});
        bus.emit('a');
      });
      await page.clock.runFor(200);
      await row('a').click();
      await textOf(heardBy()).toMatch(/^Mini cart 0 ms updateTitle 0 ms setUp \(.*:\d+\) 0 ms$/);
    });

    test.each([
      ['a logger', {}],
      ['a memory for **', { replayMemory: { '**': 1 } }],
      ['a memory for all names', { replayMemory: 1 }],
    ])('a typo and a departure, in spite of %s', async (hider, options) => {
      await open({ app: true, bus: options });
      await page.evaluate((hasLogger) => {
        if (hasLogger) bus.on('**', () => {});
        bus.on('user:login', () => {});
        mount.Badge()();
        bus.emit('user:logni');
        bus.emit('cart:add');
        bus.emit('user:login');
        bus.on('**', () => {});
      }, hider === 'a logger');
      await textOf(row('user:logni')).toMatch(/unheard .*s A typo\? .* on “user:login”\.$/);
      await textOf(row('cart:add')).toMatch(/unheard .* on “cart:add” left .* before: Badge\.$/);
      await textOf(tab('Timeline')).toBe('Timeline 2 problems');
    });

    test('an event that only replayMemory has kept', async () => {
      await open({ bus: { replayMemory: { '**': 1, 'cart:*': 1, theme: 1 } } });
      await page.evaluate(() => {
        for (const name of ['cart:add', 'themes']) bus.on(name, () => {});
        for (const name of 'user locale stray theme cart:total cart:ad'.split(' ')) bus.emit(name);
        bus.on('user', function greet() {}, { replay: true });
        bus.on('locale', function translate() {});
      });
      await textOf(row('locale')).toMatch(
        /unheard .* later: translate\. It did not ask for a replay/,
      );
      await textOf(row('stray')).toMatch(/unheard .*Nothing here listens to it/);
      await textOf(row('theme')).toMatch(/kept .*It is kept for replay/);
      await textOf(row('cart:total')).toMatch(/kept .*It is kept for replay/);
      await textOf(row('cart:ad')).toMatch(/unheard .*A typo\?/);
      await textOf(tab('Timeline')).toBe('Timeline 3 problems');
      await row('user').click();
      await textOf(details()).toMatch(/replayed heard by greet, by replay/i);
    });

    test('a fallback is a problem, with the error of each try, and so is an open breaker', async () => {
      await open();
      await page.evaluate(async () => {
        let tries = 0;
        const breaker = copies[0]!.circuitBreaker({ threshold: 2 });
        const quote = () => Promise.reject(new Error(`down ${++tries}`));
        bus.handle('price', quote, { attempts: 2, backoff: 0, breaker, fallback: () => 0 });
        await bus.request('price', 'first');
        await bus.request('price', 'second');
      });
      await textOf(tab('Timeline')).toBe('Timeline 2 problems');
      await textOf(row('price').first()).toMatch(/fallback .*breaker is open after Error: down 2/);
      await textOf(row('price').last()).toMatch(/fallback .*last try failed with Error: down 2/);
      await row('price').last().click();
      await textOf(heardBy()).toMatch(/^quote .* Error: down 1 quote, try 2 .* Error: down 2$/);
    });

    test('an open breaker names the error that opened it, whichever name had it', async () => {
      await open();
      await page.evaluate(async () => {
        const breaker = copies[0]!.circuitBreaker({ threshold: 1 });
        bus.handle('price', () => Promise.reject(new Error('down')), { breaker });
        bus.handle('stock', () => 1, { breaker, fallback: () => 0 });
        bus.handle('tax', () => 1, { breaker });
        for (const name of ['price', 'stock', 'tax']) await bus.request(name).catch(() => {});
      });
      await textOf(row('stock')).toMatch(/fallback .*breaker is open after Error: down/);
      await textOf(row('tax')).toMatch(/rejected .*breaker is open after Error: down/);
    });

    test('no typo in a name that has had a listener', async () => {
      await open();
      await page.evaluate(() => {
        bus.on('door:lock', () => {});
        bus.on('door:unlock', function opener() {})();
        bus.emit('door:unlock');
      });
      await row('door:unlock').click();
      await textOf(details()).toMatch(/left .* before: opener/);
      await textOf(details()).not.toContain('typo');
    });

    test('one row for a delayed event that a middleware then changes, drops or fails', async () => {
      await open({ clock: true, bus: { chaos: { dropRate: 0, maxDelay: 500, seed: 1 } } });
      await page.evaluate(() => {
        bus.on('changed', () => {});
        bus.use('changed', ({ next }) => next({ payload: 2 }));
        bus.use('muted', () => {});
        bus.use('broken', () => JSON.parse('{'));
        for (const name of ['changed', 'muted', 'broken']) bus.emit(name, 1);
      });
      await page.clock.runFor(1000);
      await textOf(rows().locator('.outcome')).toBe('dropped dropped 1 listener');
      await row('broken').click();
      await textOf(details()).toMatch(/held back by chaos \d+ ms/);
      await textOf(details()).toContain('SyntaxError');
    });

    test("an AbortError of the handler is a failure, and any reason of the caller's is none", async () => {
      await open();
      await page.evaluate(async () => {
        bus.handle('own', () => AbortSignal.abort().throwIfAborted());
        bus.handle('search', () => new Promise(() => {}));
        const caller = new AbortController();
        const requests = [bus.request('own'), bus.request('search', '', { signal: caller.signal })];
        caller.abort('a newer search');
        await Promise.allSettled(requests);
      });
      await textOf(row('own')).toMatch(/rejected .*Rejected with AbortError/);
      await textOf(row('search')).toContain('critical aborted');
      await textOf(tab('Timeline')).toBe('Timeline 1 problem');
    });

    test('the time until a listener replies is that of the listener', async () => {
      await open({ clock: true });
      await page.evaluate(() => {
        bus.on('stock', function lookUp(question) {
          setTimeout(() => bus.reply(question, 3), 400);
        });
        void bus.request('stock', { sku: 'tea' });
      });
      await page.clock.runFor(1000);
      await textOf(row('stock')).toContain('All of its 400 ms until lookUp replied');
      await row('stock').click();
      await textOf(heardBy()).toBe('lookUp 400 ms');
      await textOf(details()).not.toContain('waiting for a responder');
    });
  });

  describe('marks a leak, and nothing else', () => {
    test('not parts that load late, a list that grows, or listeners that live long', async () => {
      await open({ clock: true, app: true });
      await page.evaluate(() => {
        for (const ms of [0, 2000, 4000, 6000]) setTimeout(() => bus.on('theme', () => {}), ms);
        for (let n = 0; n < 150; n++) bus.on('row', () => {});
        for (let n = 0; n < 10; n++) setTimeout(mount.Badge, n * 1000);
        setInterval(
          () =>
            setTimeout(
              bus.on('toast', () => {}),
              7500,
            ),
          1000,
        );
      });
      await page.clock.runFor(15_200);
      await tab('Listeners').click();
      await textOf(tab('Listeners')).toBe('Listeners 172');
      await textOf(listed()).toContain('cart:add 10 Badge × 10');
    });

    test('not a table whose rows each listen to their own name', async () => {
      await open({ clock: true });
      await page.evaluate(() => {
        const showRows = (table: string, count: number, signal?: AbortSignal) =>
          Array.from({ length: count }, (_, id) => bus.on(`${table}:${id}`, () => {}, { signal }));
        showRows('row', 200);
        showRows('signalled', 400, new AbortController().signal);
        for (const isClosed of [true, false]) {
          const ends = showRows('reopened', 400);
          if (isClosed) for (const end of ends) end();
        }
      });
      await page.clock.runFor(1000);
      await textOf(tab('Listeners')).toMatch(/^Listeners 1,?000$/);
    });

    test('not a feed that gains more rows than it loses', async () => {
      await open({ clock: true, app: true });
      await page.evaluate(() => {
        setInterval(() => Array.from({ length: 5 }, mount.Badge)[0]!(), 1000);
      });
      await page.clock.runFor(10_600);
      await textOf(tab('Listeners')).toBe('Listeners 40');
    });

    test('not eight parts that load late and subscribe through one helper', async () => {
      await open({ clock: true });
      await page.evaluate(() => {
        const onTheme = (apply: () => void) => bus.on('theme', () => apply());
        setTimeout(() => onTheme(() => {}), 1000);
        setTimeout(() => onTheme(() => {}), 2000);
        setTimeout(() => onTheme(() => {}), 3000);
        setTimeout(() => onTheme(() => {}), 4000);
        setTimeout(() => onTheme(() => {}), 5000);
        setTimeout(() => onTheme(() => {}), 6000);
        setTimeout(() => onTheme(() => {}), 7000);
        setTimeout(() => onTheme(() => {}), 8000);
      });
      await page.clock.runFor(9000);
      await textOf(tab('Listeners')).toBe('Listeners 8');
    });

    test('a leak on one name that has a digit, under that name alone', async () => {
      await open({ clock: true });
      await page.evaluate(() => {
        bus.on('oauth2:change', () => {});
        setInterval(() => bus.on('i18n:change', () => {}), 1000);
      });
      await page.clock.runFor(8600);
      await tab('Listeners').click();
      await textOf(listed().locator('.what')).toBe('i18n:change keeps growing, +8 oauth2:change');
    });

    test.each([
      ['newest', 1000],
      ['oldest', 1000],
      ['newest', 20],
    ])('a page that adds 21 listeners and removes the %s 20, every %i ms', async (which, pace) => {
      await open({ clock: true });
      await page.evaluate(
        ([which, pace]) => {
          const ends: (() => void)[] = [];
          function openPage() {
            for (let n = 0; n < 21; n++) ends.push(bus.on('resize', () => {}));
          }
          const leave = () => ends.splice(which === 'newest' ? -20 : 0, 20).map((end) => end());
          for (let visit = 0; visit < 15; visit++) {
            setTimeout(openPage, visit * pace);
            setTimeout(leave, (visit + 0.5) * pace);
          }
        },
        [which, pace] as const,
      );
      await page.clock.runFor(16_000);
      await textOf(tab('Listeners')).toBe('Listeners 1 leak');
      await tab('Listeners').click();
      await textOf(listed()).toMatch(/^resize keeps growing, \+15 15 .*Subscribed by openPage/);
    });

    test.each([0, 50])('one listener each on 300 names, %i ms apart', async (pace) => {
      await open({ clock: true });
      await page.evaluate((pace) => {
        function watchJob(id: number) {
          bus.on(`job:${id}`, () => {});
        }
        for (let id = 0; id < 300; id++) setTimeout(watchJob, id * pace, id);
      }, pace);
      await page.clock.runFor(300 * pace + 600);
      await textOf(tab('Listeners')).toBe('Listeners 1 leak');
      await tab('Listeners').click();
      await textOf(listed()).toMatch(/^job:\* .* 300 .*Subscribed by watchJob/);
      expect(await listed().count()).toBe(1);
    });

    test("not what the top level of a component's file subscribes", async () => {
      await open({ app: true });
      const script = { contentType: 'text/javascript', body: `bus.on('logout', () => {});` };
      await page.route('**/Badge.tsx', (route) => route.fulfill(script));
      await page.evaluate(`import('/Badge.tsx')`);
      await page.evaluate(() => {
        mount.Badge()();
        bus.on('last', () => {});
      });
      await textOf(tab('Listeners')).toBe('Listeners 2');
    });

    test('a listener that outlives its component', async () => {
      await open({ app: true });
      const unmount = await page.evaluateHandle(() => mount.Sloppy());
      await textOf(tab('Listeners')).toBe('Listeners 2');
      await unmount.evaluate((unmount) => unmount());
      await tab('Listeners').click();
      await textOf(listed()).toMatch(/^resize outlives Sloppy 1 /);
    });
  });
});
