import { expect, it } from 'vitest';
import type { Guarantees } from '../guarantees';
import type { Side } from '../inside/side';
import type { Pair } from '../support/pair';

export function endings({ near, far, settle, endFar }: Pair, has: Guarantees): void {
  const farLog = () => far(({ log }) => log);
  const outcome = () => near(({ kept }) => kept.outcome);

  async function startRequest(timeout = 60_000): Promise<void> {
    await far(({ bus, hang }) => void bus.handle('shop:hang', hang));
    await near(({ bus, kept, outcomeOf }, timeout) => {
      kept.outcome = outcomeOf(bus.request('shop:hang', 1, timeout));
    }, timeout);
    await expect.poll(farLog).toEqual(['started']);
  }

  it('delivers what a bus emits just before it is destroyed', async () => {
    await far(({ bus, log }) => void bus.on('shop:note', (note) => log.push(note)));
    await near((side) => {
      side.bus.emit('shop:note', 'goodbye');
      return side.close();
    });
    await expect.poll(farLog).toEqual(['goodbye']);
  });

  it('leaves no timer, listener or connection after destroy', async () => {
    const leftovers = (side: Side) => side.leftovers();
    if (has.requests) await startRequest();
    await settle();
    for (const side of [near, far]) expect(await side(leftovers)).not.toEqual([]);
    for (const side of [near, far]) await side((own) => own.close());
    for (const side of [near, far]) await expect.poll(() => side(leftovers)).toEqual([]);
  });

  if (!has.requests) return;

  it("aborts the handler when the caller's bus is destroyed", async () => {
    await startRequest();
    await near(({ bus }) => bus.destroy());
    expect(await outcome()).toMatchObject({ error: { code: 'Destroyed' } });
    await expect.poll(farLog).toEqual(['started', 'aborted']);
  });

  it(`fails a request with ${has.busDestroyed} when the handler's bus is destroyed`, async () => {
    await startRequest();
    await far(({ bus }) => bus.destroy());
    expect(await outcome()).toMatchObject({ error: { code: has.busDestroyed } });
    expect(await farLog()).toEqual(['started', 'aborted']);
  });

  if (!has.peerEnds) return;

  it(`fails a request with ${has.peerEnds} when the handler's context ends`, async () => {
    await startRequest(has.peerEnds === 'Timeout' ? 2000 : 60_000);
    await endFar();
    expect(await outcome()).toMatchObject({ error: { code: has.peerEnds } });
  });
}
