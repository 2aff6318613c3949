import type { ServerLine } from 'nexus-bus/transports';
import type { ShopBus } from '../common/contract';
import { find } from './find';

/** The buttons that cut the line and refill the shelves, and the state of the line. */
export function wireServerControls(bus: ShopBus, line: ServerLine): void {
  bus.on('line:changed', (state) => {
    find('#server').dataset.state = state === 'online' ? 'on' : 'off';
    find('#line').textContent = state === 'online' ? 'Online' : 'Offline, reconnecting';
    find('#cut').textContent = state === 'online' ? 'Cut the line' : 'Mend the line';
  });

  async function toggleLine(): Promise<void> {
    const method = line.status === 'online' ? 'DELETE' : 'PUT';
    const response = await fetch('/line', { method }).catch(() => undefined);
    find('#line-problem').hidden = !!response?.ok;
    line.reconnectNow();
  }

  find('#cut').addEventListener('click', () => void toggleLine());
  find('#refill').addEventListener('click', () => bus.emit('stock:refill'));
}
