import { expect, it } from 'vitest';
import type { Side } from '../inside/side';
import type { Pair } from '../support/pair';

export function events({ near, far, settle }: Pair): void {
  it('delivers the events of both sides once and in order', async () => {
    const listen = ({ bus, kept }: Side) => {
      kept.heard = { near: [], far: [] };
      bus.on('shop:tick', ({ from, index }) => kept.heard[from].push(index));
    };
    const tick = async ({ bus }: Side, from: string) => {
      for (let index = 0; index < 300; index++) {
        bus.emit('shop:tick', { from, index });
        if (index % 50 === 0) await new Promise((resolve) => setTimeout(resolve));
      }
    };
    await Promise.all([near(listen), far(listen)]);
    await Promise.all([near(tick, 'near'), far(tick, 'far')]);
    await settle();

    const ticks = Array.from({ length: 300 }, (_, index) => index);
    for (const side of [near, far]) {
      expect(await side(({ kept }) => kept.heard)).toEqual({ near: ticks, far: ticks });
      expect(await side(({ errors }) => errors)).toEqual([]);
    }
  });

  it('keeps a local event at home', async () => {
    await far(({ bus, log }) => void bus.on('shop:note', (note) => log.push(note)));
    await near(({ bus }) => {
      bus.emit('shop:note', 'private', { local: true });
      bus.emit('shop:note', 'public');
    });
    await settle();
    expect(await far(({ log }) => log)).toEqual(['public']);
  });

  it("gives listeners a schema's output, and tells the receiver of an event that it refuses", async () => {
    await far(({ bus, log }) => void bus.on('shop:checked', (item) => log.push(item)));
    await near(({ bus }) => {
      bus.emit('shop:checked', { quantity: 0 });
      bus.emit('shop:checked', { quantity: '2' });
    });
    await settle();
    expect(await far(({ log }) => log)).toEqual([{ quantity: 2 }]);
    expect(await far(({ errors }) => errors)).toMatchObject([
      { code: 'InvalidParams', data: { issues: [{ message: 'Too few', path: ['quantity'] }] } },
    ]);
  });
}
