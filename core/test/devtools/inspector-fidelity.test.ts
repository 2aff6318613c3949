import { once } from 'node:events';
import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import { Nexus } from 'nexus-bus';
import type { LeanBus } from 'nexus-bus/lean';
import { serve } from 'nexus-bus/server';
import { describe, expect, onTestFinished, test } from 'vitest';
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
declare const bus: Nexus;
declare const heard: any[];

describe.skipIf(!chromiumPath)('the inspector', () => {
  useInspectorPage();

  const filter = (text: string) => page.getByRole('searchbox').fill(text);
  const status = () => textOf(page.getByRole('status'));
  const payload = () => details().getByRole('group', { name: 'Payload' });

  describe('shows what happened', () => {
    test('a payload with an instance and a function, as it was at the emit', async () => {
      await open();
      await page.evaluate(() => {
        class Money {
          cents = 5;
          format() {
            return `${this.cents} ct`;
          }
        }
        class Vault {
          #code = 7;
          open() {
            return this.#code;
          }
        }
        const order = { price: new Money(), vault: new Vault(), done: () => 'done', list: [1] };
        bus.on('order', ({ price, vault, done, list }) => {
          heard.push([price.format(), vault.open(), done(), list.length]);
          price.cents++;
          list.push(2);
        });
        bus.emit('order', order);
      });
      await row('order').click();
      await textOf(payload()).toMatch(/Money \{cents: 5\}.*list: \[1\].*changed: a Vault/);
      await press('Emit again');
      await press('Emit again');
      expect(await page.evaluate(() => heard)).toEqual(Array(3).fill(['5 ct', 7, 'done', 1]));
    });

    test('a long list, a long text and an error, to the end, and copies them', async () => {
      await open({ permissions: ['clipboard-read', 'clipboard-write'] });
      const items = Array.from({ length: 200 }, (_, id) => ({ id, title: `item number ${id}` }));
      const text = `${'word '.repeat(20_000)}the end`;
      await page.evaluate(
        ({ items, text }) => {
          bus.emit('list', items);
          items.length = 0;
          bus.emit('text', text);
          bus.emit(
            'error',
            Object.assign(new Error('Sold out', { cause: 'late' }), { sku: 'tea' }),
          );
        },
        { items, text },
      );
      const copy = async (name: string, end: string) => {
        await row(name).click();
        if (name !== 'error') await press('Show more');
        await textOf(payload()).toContain(end);
        expect(await page.getByRole('button', { name: 'Show more' }).count()).toBe(0);
        await press('Copy');
        await payload().getByText('Copied').waitFor();
        return page.evaluate(() => navigator.clipboard.readText());
      };
      expect(JSON.parse(await copy('list', 'item number 199'))).toEqual(items);
      expect(await copy('text', 'the end')).toBe(text);
      expect(await copy('error', 'Error: Sold out { cause: "late", sku: "tea"')).toContain('"tea"');
    });

    test('rare names and what fits the filter, under a flood', async () => {
      await open();
      await filter('order');
      await page.evaluate(() => {
        bus.emit('login');
        for (let n = 0; n < 40; n++) bus.emit('order', n);
        for (let n = 0; n < 5000; n++) bus.emit(`tick:${n}`);
      });
      await page.getByText('Showing 40 of 5,041').waitFor();
      await filter('login');
      await names().toEqual(['login']);
    });

    test('the rows that a filter means', async () => {
      await open();
      await page.evaluate(() => {
        for (const name of ['cart:add', 'cart:item:add', 'carts', 'user:added']) bus.emit(name);
      });
      for (const [text, meant] of Object.entries({
        'cart*': ['carts', 'cart:item:add', 'cart:add'],
        '*add': ['cart:item:add', 'cart:add'],
        'Cart:*': ['cart:add'],
        'c*:i*d': ['cart:item:add'],
        '* -CART*': ['user:added'],
      })) {
        await filter(text);
        await names().toEqual(meant);
      }
    });

    test('the same rows from a file, which stays open after Play, and is all that Clear clears', async () => {
      await open();
      await page.evaluate(async () => {
        let tries = 0;
        bus.on('order', function check() {
          throw new Error('no address');
        });
        bus.handle('pay', () => (++tries < 2 ? JSON.parse('') : 'paid'), {
          attempts: 2,
          backoff: 5,
        });
        bus.handleStream('words', () => ['a', 'b']);
        bus.use('muted', () => {});
        for (const name of ['order', 'ordre', 'muted']) bus.emit(name, { done() {} });
        await bus.request('pay');
        for await (const word of bus.stream('words')) heard.push(word);
      });
      await textOf(row('words')).toContain('ended');
      const live = await rows().allInnerTexts();
      expect(live.join()).toMatch(/(Try 1 failed|with 1 retry).*dropped.*unheard.*no address/s);
      const file = await save();
      await press('Clear');
      await load(file);
      await soon(() => rows().allInnerTexts()).toEqual(live);
      await row('order').click();
      await textOf(details()).toMatch(/check [\d.]+ m?s Error: no address/);

      await press('Play');
      await status().toBe('Played to the end.');
      expect(await rows().allInnerTexts()).toEqual(live);
      await press('Clear');
      await names().toEqual(['ordre', 'order']);
    });
  });

  describe.each([1, 4, Infinity])('plays each event once and in order, at speed %d', (speed) => {
    /** Records what `use` does, plays it on the same bus, and gives what was heard both times. */
    async function recordAndPlay(use: () => Promise<unknown>) {
      await open({ bus: { defaultPriority: 'normal' } });
      const recorder = await page.evaluateHandle(() => {
        bus.on('**', (payload, name) => void heard.push(`${name} ${payload?.by ?? ''}`.trim()));
        return copies[0]!.record(bus);
      });
      await page.evaluate(use);
      return recorder.evaluate(async (recorder, speed) => {
        await bus.settled();
        const live = heard.splice(0);
        await copies[0]!.play(bus, JSON.stringify(recorder.stop()), { speed });
        await bus.request('idle');
        await bus.settled();
        return { live, played: heard };
      }, speed);
    }

    test('what one task emits, and what a listener makes of it', async () => {
      const { live, played } = await recordAndPlay(async () => {
        bus.handle('idle', () => {});
        bus.on('add', () => bus.emit('changed'));
        bus.emit('add');
        for (const end = performance.now() + 5; performance.now() < end;);
        bus.emit('toast');
        bus.emit('alarm', undefined, { priority: 'high' });
      });
      expect(live).toEqual(['alarm', 'add', 'toast', 'changed']);
      expect(played).toEqual(live);
    });

    test('a chain of async listeners, and the user emitting one of their names', async () => {
      const { live, played } = await recordAndPlay(async () => {
        const pause = (ms: number) => new Promise((resolve) => setTimeout(resolve, ms));
        const work: Promise<void>[] = [];
        bus.handle('idle', async () => {
          for (const each of work) await each.then(() => bus.settled());
        });
        for (const [from, to] of ['ab', 'bc', 'cd']) {
          bus.on(from!, () => {
            work.push(pause(60).then(() => bus.emit(to!, { by: 'listener', id: Math.random() })));
            return work.at(-1);
          });
        }
        bus.emit('a', { by: 'user' });
        await bus.settled();
        bus.emit('b', { by: 'user' });
        await bus.request('idle');
      });
      expect(live.toSorted().join()).toBe(
        'a user,b listener,b user,c listener,c listener,d listener,d listener',
      );
      expect(played).toEqual(live);
    });
  });

  describe('is a good guest', () => {
    test("keeps its keys from the page's shortcuts", async () => {
      await open();
      await page.evaluate(() => {
        for (const type of ['keydown', 'keypress', 'keyup']) {
          for (const capture of [true, false]) {
            document.addEventListener(type, () => heard.push(type), capture);
          }
        }
      });
      await page.getByRole('searchbox').pressSequentially('a/b');
      expect(await page.getByRole('searchbox').inputValue()).toBe('a/b');
      expect(await page.evaluate(() => heard)).toEqual([]);
      await page.mouse.click(5, 5);
      await page.keyboard.press('a');
      expect(await page.evaluate(() => heard)).toHaveLength(6);
    });

    test('keeps a name with line breaks in one row', async () => {
      await open();
      await page.evaluate(() => {
        bus.on('**', () => {});
        bus.emit('plain');
        bus.emit('one\ntwo\u2028three', new Error('a\nb'));
      });
      await names().toEqual(['one\\ntwo\\u2028three', 'plain']);
      const [broken, plain] = await rows().evaluateAll((all) => all.map((one) => one.clientHeight));
      expect(broken).toBe(plain);
    });
  });

  describe('shows', () => {
    test("a stream's chunks, and how it ended", async () => {
      await open();
      await page.evaluate(async () => {
        bus.handleStream('words', async function* (ending) {
          yield* ['a', 'b'];
          if (ending === 'fails') throw new Error('cut');
          if (ending !== 'ends') await new Promise(() => {});
        });
        const read = async (ending: string) => {
          for await (const word of bus.stream('words', ending))
            if (ending === 'left' && word === 'b') break;
        };
        void read('goes on').catch(() => {});
        await Promise.allSettled(['ends', 'fails', 'left'].map(read));
      });
      await textOf(rows().nth(0)).toContain('stream "left" → 2 chunks critical aborted');
      await textOf(rows().nth(1)).toMatch(/2 chunks critical failed .*Failed with Error: cut/);
      await textOf(rows().nth(2)).toContain('"ends" → 2 chunks critical ended');
      await textOf(rows().nth(3)).toContain('"goes on" → 2 chunks critical streaming');
      await rows().nth(2).click();
      await textOf(details().getByRole('group', { name: 'Chunks' })).toContain('["a", "b"]');
    });

    test('retained values and the outbox of a lean bus', async () => {
      await open();
      await page.evaluate(() => {
        const { createBus, outbox, peers, requests, retain, tracing } = copies[0]!;
        const lean = createBus({ onError() {} }).with(
          tracing(),
          requests(),
          peers(),
          retain({ retain: ['user'] }),
        );
        outbox(lean, { name: 'ada', requests: ['order'] });
        void lean.request('order', { sku: 'tea' });
        lean.emit('user', { name: 'Ada' });
        Object.assign(globalThis, { bus: lean });
        document.querySelector('nexus-inspector')!.bus = lean;
      });
      await tab('State').click();
      const state = () => textOf(page.getByRole('tabpanel'));
      await state().toMatch(
        /ada: 1 waiting order \{sku: "tea"\} retained values: 1 user \{name: "Ada"\}/i,
      );
      await page.evaluate(() => {
        bus.handle('order', () => {});
        (bus as unknown as LeanBus).emit('user', { name: 'Bob' });
      });
      await state().toMatch(/ada: 0 waiting retained values: 1 user \{name: "Bob"\}/i);
    });

    test('a connection with its status, last close code, rooms and gaps', async () => {
      const back = new Nexus();
      const server = createServer();
      let id = 'ada';
      const served = serve(back, {
        server,
        origins: () => true,
        authenticate: () => ({ id }),
        accept: ['typing'],
        rooms: { 'ticket:*': (_, ticket) => ticket === '7' },
      });
      onTestFinished(() => {
        back.destroy();
        server.close();
      });
      await once(server.listen(0, '127.0.0.1'), 'listening');
      await open();
      const line = await page.evaluateHandle(
        (port) => {
          for (const name of ['ticket:7:note', 'ticket:8:note']) bus.on(name, () => {});
          const url = `ws://127.0.0.1:${port}/bus`;
          return copies[0]!.connectToServer(bus, { url, send: ['typing'], rooms: ['ticket:*'] });
        },
        (server.address() as AddressInfo).port,
      );
      await soon(() => line.evaluate(({ status }) => status)).toBe('online');
      await page.evaluate(() => bus.emit('typing'));
      await textOf(row('typing')).toMatch(/sent .*It goes out over a connection/);

      await tab('State').click();
      const state = () => textOf(page.getByRole('tabpanel'));
      await state().toContain('Server 1 online Rooms: ticket:7, ticket:8 (refused) Gaps: none');
      id = 'bob';
      await served.disconnect('ada');
      await state().toMatch(/Last close: 4\d{3}/);
      await line.evaluate((line) => line.reconnectNow());
      await state().toMatch(/online Last close: 4\d{3}.* Gaps: 1 from a change of user/);
      await line.evaluate((line) => line.unsubscribe());
      await state().toContain('Server 1 closed');
    });
  });
});
