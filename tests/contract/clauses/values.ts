import { expect, it } from 'vitest';
import type { Guarantees } from '../guarantees';
import type { Pair } from '../support/pair';

const plainValues = [7, 0, '', '注文 🍵', false, null, [1, [2]], { a: { b: 1 } }, { $value: 5 }];

export function payloads({ near, far, settle }: Pair, has: Guarantees): void {
  it('carries every kind of JSON value in an event, and no value', async () => {
    await far(({ bus, log }) => {
      bus.on('shop:value', (value) => log.push(value === undefined ? 'nothing' : value));
    });
    await near(({ bus }, values) => {
      for (const value of [...values, undefined]) bus.emit('shop:value', value);
    }, plainValues);
    await settle();
    expect(await far(({ log }) => log)).toEqual([...plainValues, 'nothing']);
  });

  const arrivesAs = { clone: 'a copy', json: 'text', reference: 'itself' }[has.values];
  it(`delivers a Date as ${arrivesAs}`, async () => {
    await far(({ bus, log }) => {
      bus.on('shop:value', ({ date }) => {
        const kind = date.isOriginal ? 'itself' : 'a copy';
        log.push(date instanceof Date ? kind : 'text', new Date(date).getTime());
      });
    });
    await near(({ bus }) => {
      bus.emit('shop:value', { date: Object.assign(new Date(1000), { isOriginal: true }) });
    });
    await settle();
    expect(await far(({ log }) => log)).toEqual([arrivesAs, 1000]);
  });

  if (has.values === 'json') {
    it('refuses an ArrayBuffer, and names its path', async () => {
      await far(({ bus, log }) => void bus.on('shop:file', () => log.push('arrived')));
      await near(({ bus }) => void bus.emit('shop:file', { body: new ArrayBuffer(8) }));
      await settle();
      expect(await far(({ log }) => log)).toEqual([]);
      expect(JSON.stringify(await near(({ errors }) => errors))).toContain('params.body');
    });
  } else {
    it(`delivers a buffer that is marked for transfer, and ${has.transfer ? 'moves' : 'does not move'} it`, async () => {
      await far(({ bus, log }) => void bus.on('shop:file', ({ bytes }) => log.push(...bytes)));
      await near(({ bus, kept, library }) => {
        const bytes = (kept.bytes = new Uint8Array([1, 2, 3]));
        bus.emit('shop:file', library.transfer({ bytes }, [bytes.buffer]));
      });
      await settle();
      expect(await far(({ log }) => log)).toEqual([1, 2, 3]);
      expect(await near(({ kept }) => kept.bytes.length)).toBe(has.transfer ? 0 : 3);
    });
  }

  const isCopied = has.values !== 'reference';
  const title = isCopied
    ? 'tells the sender of an event that holds a function, and sends its neighbours'
    : 'carries an event that holds a function';
  it(title, async () => {
    for (const side of [near, far]) {
      await side(({ bus, log }) => void bus.on('shop:value', ({ index }) => log.push(index)));
    }
    await near(({ bus }) => {
      bus.emit('shop:value', { index: 1 });
      bus.emit('shop:value', { index: 2, callback() {} });
      bus.emit('shop:value', { index: 3 });
    });
    await settle();
    expect(await near(({ log }) => log)).toEqual([1, 2, 3]);
    expect(await far(({ log }) => log)).toEqual(isCopied ? [1, 3] : [1, 2, 3]);
    expect(await near(({ errors }) => errors)).toHaveLength(isCopied ? 1 : 0);
  });
}

export function results({ near, far }: Pair, has: Guarantees): void {
  it('carries every kind of JSON value in a request and its answer', async () => {
    await far(({ bus }) => void bus.handle('shop:echo', (value) => value));
    const echoes = await near(
      ({ bus }, values) => Promise.all(values.map((value) => bus.request('shop:echo', value))),
      plainValues,
    );
    expect(echoes).toEqual(plainValues);
  });

  // The deadline is a minute away, so any code but `Timeout` shows that nobody waited.
  async function expectNoAnswer(): Promise<void> {
    await far(
      ({ endpoint, errors }) => void endpoint?.onError((error) => errors.push(error.message)),
    );
    const outcome = await near(({ bus, outcomeOf }) => outcomeOf(bus.request('shop:odd', 1)));
    expect(outcome).toMatchObject({ error: { code: has.badAnswer } });
    await expect.poll(() => far(({ errors }) => errors)).toHaveLength(1);
  }

  it('fails a request whose handler is an async generator, and tells both sides', async () => {
    await far(({ bus }) => {
      bus.handle('shop:odd', async function* () {
        yield 1;
      });
    });
    await expectNoAnswer();
  });

  if (has.values === 'reference') {
    it('carries a function in a request and its answer', async () => {
      await far(({ bus }) => void bus.handle('shop:echo', (value) => value));
      const result = await near(async ({ bus }) =>
        (await bus.request('shop:echo', { callback: () => 'called' })).callback(),
      );
      expect(result).toBe('called');
    });
    return;
  }

  it('fails a request whose answer holds a function, and tells both sides', async () => {
    await far(({ bus }) => void bus.handle('shop:odd', () => ({ callback() {} })));
    await expectNoAnswer();
  });

  it('fails a request that holds a function, and answers its neighbours', async () => {
    await far(({ bus }) => void bus.handle('shop:echo', (value) => value));
    const outcomes = await near(({ bus, outcomeOf }) =>
      Promise.all(
        [1, { callback() {} }, 3].map((value) => outcomeOf(bus.request('shop:echo', value))),
      ),
    );
    expect(outcomes).toMatchObject([
      { result: 1 },
      { error: { code: 'SendFailed' } },
      { result: 3 },
    ]);
  });
}
