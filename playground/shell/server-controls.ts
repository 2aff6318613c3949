import type { ShopBus } from '../common/contract';
import { find } from './find';

const statuses = {
  online: 'Online',
  offline: 'Offline. Waiting for the server that npm start runs.',
  refused: 'Offline. The server got no cookie. Allow cookies, and reload.',
};

/** The buttons that cut the line and refill the shelves, and the state of the line. */
export function wireServerControls(bus: ShopBus): void {
  const line = bus.cursor('line:changed', 'offline');
  const isCut = bus.cursor('line:cut');
  const isOnline = (): boolean => line.value === 'online';

  bus.on('line:*', () => {
    find('#server').dataset.state = isOnline() ? 'on' : 'off';
    find('#line').textContent = isCut.value ? 'Offline. The line is cut.' : statuses[line.value];
    find('#cut').textContent = isOnline() ? 'Cut the line' : 'Mend the line';
    find('#refill').ariaDisabled = String(!isOnline());
  });

  find('#cut').addEventListener('click', () => bus.emit('line:cut', isOnline()));
  find('#refill').addEventListener('click', () => {
    if (isOnline()) bus.emit('stock:refill');
  });
}
