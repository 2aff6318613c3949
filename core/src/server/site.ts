import type { Scope } from '../base/scope';
import type { Audience } from './audience';
import type { Backplane, Host } from './backplane';
import type { Clients } from './clients';
import type { Feed } from './feed';
import type { Settings } from './options';

/** What the connections of one call of `serve` have in common. */
export interface Site {
  readonly settings: Settings;
  readonly host: Host;
  readonly backplane: Backplane;
  readonly audience: Audience<Feed>;
  readonly clients: Clients;
  /** Ends when the last client has gone at a close. */
  readonly lifetime: Scope;
}
