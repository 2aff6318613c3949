import { expect, it, onTestFinished, vi } from 'vitest';
import { renderPageOnServer } from './other-builds';
import { page } from './page';
import { shownIn, type Stage } from './stage';

export function hydration(stage: Stage) {
  it("takes over the server's page with no mismatch, though the bus knows more by now", async () => {
    const { bus, driver } = stage;
    const container = document.createElement('div');
    container.innerHTML = await renderPageOnServer(driver.framework);
    document.body.replaceChildren(container);
    const served = container.querySelector('output');
    expect(shownIn(container)).toEqual(['nobody', 'loading', 'idle', 'loading', '>']);

    const handler = vi.fn(() => 'two items');
    bus.handle('cart', handler);
    bus.emit('kept:user', 'ada');
    onTestFinished(await driver.hydrate({ setup: page, bus }, container));

    await expect
      .poll(() => shownIn(document.body))
      .toEqual(['ada', 'two items', 'idle', 'success', '>tea']);
    expect(document.querySelector('output')).toBe(served);
    expect(handler).toHaveBeenCalledOnce();
  });
}
