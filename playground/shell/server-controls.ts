import type { ShopBus } from '../common/contract';
import { find } from './find';

/** The buttons that cut the line and refill the shelves, and the state of the line. */
export function wireServerControls(bus: ShopBus): void {
  const isOnline = (): boolean => bus.cursor('line:changed').value === 'online';

  bus.on('line:*', () => {
    const isCut = bus.cursor('line:cut').value;
    const why = isCut ? 'The line is cut.' : 'Waiting for the server that npm start runs.';
    find('#server').dataset.state = isOnline() ? 'on' : 'off';
    find('#line').textContent = isOnline() ? 'Online' : `Offline. ${why}`;
    find('#cut').textContent = isOnline() ? 'Cut the line' : 'Mend the line';
    find('#refill').ariaDisabled = String(!isOnline());
  });

  find('#cut').addEventListener('click', () => bus.emit('line:cut', isOnline()));
  find('#refill').addEventListener('click', () => {
    if (isOnline()) bus.emit('stock:refill');
  });
}
