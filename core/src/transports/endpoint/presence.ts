import { guard } from '../../base/guard';
import type { BaseDriver } from '../drivers/base-driver';
import { BYE, control, HELLO } from '../wire/control';
import type { Config } from './options';

/** Knows whether the peer can be reached, from the driver's status and from the greeting. */
export interface Presence {
  isReady(): boolean;
  /** To be told of each valid message. */
  heard(method: string | undefined): void;
  statusChanged(): void;
}

/**
 * Each side says hello once, when it starts to listen. Whichever is second is heard, and answered.
 * So there is no timer, and a hello from a peer that was already there means that it is a new one.
 */
export function createPresence(
  driver: BaseDriver,
  { instanceId, envelope }: Config,
  onChange: (peerLost: boolean) => void,
): Presence {
  const { needsGreeting, shared } = driver;
  let greeted = !needsGreeting;
  let saidHello = false;

  // Past the queue. If it fails, the peer is not there yet, or no longer.
  function say(method: string): void {
    const message = control(method);
    if (envelope) message.from = instanceId;
    if (method === BYE) delete message.id;
    guard(
      () => driver.send(message),
      () => {},
    );
  }

  function greet(): void {
    if (!needsGreeting || saidHello === (driver.status === 'online')) return;
    saidHello = !saidHello;
    greeted &&= saidHello;
    say(saidHello ? HELLO : BYE);
  }

  // Not at once: an endpoint that is made and destroyed in one go should not disturb the peer.
  queueMicrotask(greet);

  return {
    isReady: () => greeted && driver.status === 'online',
    heard(method) {
      if (!needsGreeting || (greeted && method !== HELLO && method !== BYE)) return;
      greet();
      const peerLost = greeted;
      greeted = false;
      if (peerLost) onChange(true);
      greeted = method !== BYE;
      onChange(false);
    },
    statusChanged() {
      greet();
      onChange(driver.status === 'closed' || (!shared && driver.status !== 'online'));
    },
  };
}
