import type { ShopBus } from '../common/contract';
import { counted } from '../common/format';
import type { StockLine } from '../stock/connect';
import { find } from './find';

/** The buttons that cut the stock line and refill the shelves, and the state of the line. */
export function wireStockControls(bus: ShopBus, { path, driver, endpoint }: StockLine): void {
  const cutButton = find('#cut');
  const problem = find('#line-problem');
  let cut = false;

  function show(): void {
    const online = driver.status === 'online';
    const queued = counted(endpoint.getMetrics().queuedMessages, 'message');
    find('#stock').dataset.state = online ? 'on' : 'off';
    find('#line').textContent = online ? 'Online' : `Offline, reconnecting · ${queued} queued`;
  }

  async function toggleLine(): Promise<void> {
    const cutting = !cut;
    const response = await fetch(path, { method: cutting ? 'DELETE' : 'PUT' }).catch(() => null);
    problem.hidden = !!response?.ok;
    if (response?.ok) cut = cutting;
    cutButton.textContent = cut ? 'Mend the line' : 'Cut the line';
  }

  driver.onStatus(show);
  endpoint.onMetrics(show);
  cutButton.addEventListener('click', () => void toggleLine());
  find('#refill').addEventListener('click', () => bus.emit('stock:refill'));
}
