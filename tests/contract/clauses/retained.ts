import { expect, it } from 'vitest';
import type { Guarantees } from '../guarantees';
import type { Side } from '../inside/side';
import type { Pair } from '../support/pair';

const themesOf = ({ themes }: Side) => themes;
const themeOf = ({ bus }: Side) => bus.cursor('shop:theme').value;

export function retained({ near, far, settle, restart }: Pair, has: Guarantees): void {
  if (!has.handOver) {
    it('carries a retained name as a plain event, and hands nothing over', async () => {
      await near(({ bus }) => bus.emit('shop:theme', 'dark'));
      await settle();
      expect(await far(themesOf)).toEqual([{ payload: 'dark', replayed: false }]);
      await restart('far');
      expect(await far(themesOf)).toEqual([]);
    });
    return;
  }

  it('hands a retained value to either side when it restarts, and to the other not again', async () => {
    await near(({ bus }) => {
      bus.emit('shop:theme', 'dark');
      bus.emit('shop:user', 'private', { local: true });
    });
    await settle();
    await restart('far');
    await expect.poll(() => far(themesOf)).toEqual([{ payload: 'dark', replayed: true }]);
    expect(await near(themesOf)).toEqual([{ payload: 'dark', replayed: false }]);
    await restart('near');
    await expect.poll(() => near(themesOf)).toEqual([{ payload: 'dark', replayed: true }]);
    await settle();
    expect(await far(themesOf)).toHaveLength(1);
    expect(await far(({ bus }) => bus.cursor('shop:user', 'none').value)).toBe('none');
  });

  it('ends with one value when both sides write at once, also across a cut', async () => {
    const write = ({ bus, cut }: Side, side: string) => {
      for (let index = 0; index < 20; index++) bus.emit('shop:theme', `${side} ${index}`);
      if (side === 'far') cut?.();
    };
    await Promise.all([near(write, 'near'), far(write, 'far')]);
    await settle();
    const both = async () => `${await near(themeOf)}, ${await far(themeOf)}`;
    await expect.poll(both).toBeOneOf(['near 19, near 19', 'far 19, far 19']);
  });

  it(has.clears ? 'clears on both sides' : 'takes no clear from an equal', async () => {
    await near(({ bus }) => bus.emit('shop:theme', 'dark'));
    await settle();
    await near(({ bus }) => bus.clearHistory());
    await settle();
    await expect.poll(() => far(themeOf)).toBe(has.clears ? undefined : 'dark');
    expect([await near(themeOf), await far(({ errors }) => errors)]).toEqual([undefined, []]);
  });
}
