import type { ShopBus } from '../common/contract';
import { find } from './find';

/** The buttons that cut the line and refill the shelves, and the state of the line. */
export function wireServerControls(bus: ShopBus): void {
  const isOnline = (): boolean => bus.cursor('line:changed').value === 'online';

  function whyOffline(): string {
    if (bus.cursor('line:cut').value) return 'The line is cut.';
    return bus.cursor('line:changed').value === 'refused'
      ? 'The server got no cookie. Allow cookies, and reload.'
      : 'Waiting for the server that npm start runs.';
  }

  bus.on('line:*', () => {
    find('#server').dataset.state = isOnline() ? 'on' : 'off';
    find('#line').textContent = isOnline() ? 'Online' : `Offline. ${whyOffline()}`;
    find('#cut').textContent = isOnline() ? 'Cut the line' : 'Mend the line';
    find('#refill').ariaDisabled = String(!isOnline());
  });

  find('#cut').addEventListener('click', () => bus.emit('line:cut', isOnline()));
  find('#refill').addEventListener('click', () => {
    if (isOnline()) bus.emit('stock:refill');
  });
}
