import type { ServerLine } from 'nexus-bus/transports';
import type { ShopBus } from '../common/contract';
import { find } from './find';

/** The buttons that cut the line and refill the shelves, and the state of the line. */
export function wireServerControls(bus: ShopBus, line: ServerLine): void {
  const isOnline = (): boolean => line.status === 'online';

  /** Resolves to whether this visitor's line is cut, and says so if the server is gone. */
  async function askHost(method: 'GET' | 'PUT' | 'DELETE'): Promise<boolean> {
    const response = await fetch('/line', { method }).catch(() => undefined);
    find('#line-problem').hidden = isOnline() || !!response?.ok;
    return response?.headers.get('Line') === 'cut';
  }

  bus.on('line:changed', (state) => {
    const online = state === 'online';
    find('#server').dataset.state = online ? 'on' : 'off';
    find('#line').textContent = online ? 'Online' : 'Offline, reconnecting';
    find('#cut').textContent = online ? 'Cut the line' : 'Mend the line';
    find('#refill').ariaDisabled = String(!online);
    if (online) find('#line-problem').hidden = true;
    else void askHost('GET');
  });

  // On a line that was cut before the page loaded, the first attempt hangs and reports nothing.
  void askHost('GET').then((isCut) => {
    if (isCut && !isOnline()) bus.emit('line:changed', 'offline');
  });

  find('#cut').addEventListener('click', () => {
    void askHost(isOnline() ? 'DELETE' : 'PUT').then(() => line.reconnectNow());
  });
  find('#refill').addEventListener('click', () => {
    if (isOnline()) bus.emit('stock:refill');
  });
}
