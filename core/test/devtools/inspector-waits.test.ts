import { once } from 'node:events';
import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import { Nexus } from 'nexus-bus';
import { serve } from 'nexus-bus/server';
import { describe, expect, onTestFinished, test } from 'vitest';
import { chromiumPath } from '../../../tests/support/chromium';
import {
  details,
  load,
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

/** Connects the page to a server that lets nobody in until the result is called. */
async function connect() {
  let admit!: () => void;
  const admitted = new Promise<void>((resolve) => (admit = resolve));
  const back = new Nexus();
  back.handle('tickets:get', () => 7);
  const server = createServer();
  const served = serve(back, {
    server,
    origins: () => true,
    authenticate: () => admitted.then(() => ({ id: 'ada' })),
    accept: ['tickets:*', 'typing'],
  });
  onTestFinished(async () => {
    admit();
    await served.close();
    server.close();
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  await page.evaluate(
    (url) => void copies[0]!.connectToServer(bus, { url, send: ['tickets:*', 'typing'] }),
    `ws://127.0.0.1:${(server.address() as AddressInfo).port}/bus`,
  );
  return admit;
}

describe.skipIf(!chromiumPath)('the inspector', () => {
  useInspectorPage();

  describe('with a connection', () => {
    test('says that events, requests and streams wait for it, and for how long they did', async () => {
      await open();
      const admit = await connect();
      await page.evaluate(() => {
        bus.emit('typing');
        void bus.request('tickets:get', 7, Infinity);
        bus
          .stream('tickets:watch', 7, { idleTimeout: 200 })
          .next()
          .catch(() => {});
      });
      await textOf(row('tickets:watch')).toMatch(/failed .*waiting for Server 1 to connect/);
      await textOf(row('typing')).toMatch(/not sent yet .*It waits for Server 1 to connect/);
      await textOf(row('tickets:get')).toMatch(/pending .*waiting for Server 1 to connect/);
      await textOf(tab('State')).toBe('State offline');

      admit();
      await textOf(row('typing')).toMatch(/critical sent .*It waited .* for Server 1 to connect/);
      await textOf(row('tickets:get')).toContain('replied');
      await textOf(tab('State')).toBe('State');
      await row('tickets:get').click();
      await textOf(details()).toMatch(/waiting for Server 1 to connect [\d.]+ m?s in another/);
    });

    test('counts an event that it never sent as a problem', async () => {
      await open();
      await page.evaluate(() => {
        const url = () => new Promise<string>(() => {});
        const line = copies[0]!.connectToServer(bus, { url, send: ['typing'] });
        bus.emit('typing');
        line.unsubscribe();
      });
      await textOf(row('typing')).toMatch(/not sent .*Server 1 closed before it could send it/);
      await textOf(tab('Timeline')).toBe('Timeline 1 problem');
    });

    test('finds a name that its send list lacks, or nearly has', async () => {
      await open();
      await connect();
      await page.evaluate(() => {
        bus.emit('typng');
        for (const name of ['ticket:get', 'users:get']) void bus.request(name, 7, Infinity);
      });
      await textOf(row('typng')).toContain('A typo? The send list of Server 1 has “typing”');
      await textOf(row('ticket:get')).toContain('The send list of Server 1 has “tickets:*”');
      await row('users:get').click();
      await textOf(details()).toContain('No connection has it in its send list');
    });
  });

  test('tells a try that an outbox gave up from an abort, and says why it failed', async () => {
    await open({ bus: { requestTimeout: 100 } });
    await page.evaluate(() => {
      bus.handle('order:place', () => {});
      copies[0]!.outbox(bus, { name: 'ada', requests: ['order:*'] });
      void bus.request('order:plcae');
    });
    const first = row('order:plcae').last();
    await textOf(first).toMatch('→ the outbox ended this try');
    await textOf(first).toMatch(/given up .*A typo\? There is a listener on “order:place”/);
    await first.click();
    await textOf(details()).toContain('This is one try of an outbox');
  });

  test('names the middleware that a message waits for, also behind another message', async () => {
    await open({ clock: true });
    await page.evaluate(() => {
      bus.use('api:*', async function refreshToken({ next }) {
        await new Promise((resolve) => setTimeout(resolve, 300));
        return next();
      });
      bus.handle('api:get', () => new Promise((resolve) => setTimeout(resolve, 100)));
      bus.on('behind', () => {});
      void bus.request('api:get');
      bus.emit('behind');
    });
    await page.clock.runFor(1000);
    const wait = 'waiting for the middleware “refreshToken”';
    await textOf(row('api:get')).toContain(`300 ms of its 400 ms ${wait}`);
    await textOf(row('behind')).toContain(`All of its 300 ms ${wait}`);
    expect(await rows().count()).toBe(2);
  });

  test('has the error in the row of a slow failure, and of what a middleware refused', async () => {
    await open({ clock: true });
    await page.evaluate(() => {
      const fail = () => Promise.reject(new Error('declined'));
      bus.handle('pay', () => new Promise((resolve) => setTimeout(resolve, 300)).then(fail));
      bus.use('purge', fail);
      bus.request('pay').catch(() => {});
      bus.emit('purge');
    });
    await page.clock.runFor(1000);
    await textOf(row('pay')).toContain('Rejected with Error: declined');
    await textOf(row('purge')).toMatch(/dropped it.* Failed with Error: declined/);
  });

  test('says when a name has a handler of the wrong kind', async () => {
    await open();
    await page.evaluate(() => {
      bus.handleStream('write', () => []);
      bus.handle('count', () => 1);
      void bus.request('write', 0, Infinity);
      bus.stream('count', 0, { idleTimeout: Infinity });
    });
    await textOf(row('write')).toContain('has a stream handler, which only stream() calls');
    await textOf(row('count')).toContain('takes requests. A stream needs handleStream()');
  });

  test('marks a dropped event as remote if it is', async () => {
    await open();
    await page.evaluate(() => {
      bus.use(() => {});
      bus.connect({}).emit('news', 1);
    });
    await textOf(row('news')).toMatch(/news remote .*dropped/);
  });

  test('counts the problems of the file that is open', async () => {
    await open();
    await page.evaluate(() => ['a', 'b'].forEach((name) => bus.emit(name)));
    const file = await save();
    await press('Clear');
    await load(file);
    await textOf(tab('Timeline')).toBe('Timeline 2 problems');
    await press('Back to live');
    await textOf(tab('Timeline')).toBe('Timeline');
  });

  test('keeps the selected row in view on a phone', async () => {
    await open({ viewport: { width: 375, height: 700 } });
    await page.evaluate(() => ['a', 'b', 'c', 'd'].forEach((name) => bus.emit(name)));
    await row('a').click();
    await soon(async () => {
      const [selected, below] = await Promise.all([
        row('a').boundingBox(),
        details().boundingBox(),
      ]);
      return selected!.y + selected!.height - below!.y;
    }).toBeLessThan(1);
  });

  test('an event that has waited for a middleware is saved with its cause', async () => {
    await open();
    await page.evaluate(() => {
      bus.use(({ next }) => Promise.resolve().then(() => next()));
      bus.on('edit', () => bus.emit('saved'));
      bus.emit('edit');
    });
    await row('saved').waitFor();
    const { entries } = JSON.parse(String(await save()));
    expect(entries).toMatchObject([{ event: 'edit' }, { event: 'saved', cause: 'edit' }]);
  });
});
