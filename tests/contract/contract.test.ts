// The same tests between two buses, on every medium. For one: `vitest run --project contract -t NATS`.
import { afterAll, describe } from 'vitest';
import { engine } from '../support/engines';
import { endings } from './clauses/endings';
import { events } from './clauses/events';
import { keys } from './clauses/keys';
import { noRequests, requests } from './clauses/requests';
import { retained } from './clauses/retained';
import { noStreams, streams } from './clauses/streams';
import { payloads, results } from './clauses/values';
import { guarantees, type Guarantees, type MediumName } from './guarantees';
import { stopWeb } from './support/contexts';
import { media } from './support/media';
import { usePair } from './support/pair';

afterAll(stopWeb);

for (const [name, has] of Object.entries<Guarantees>(guarantees)) {
  const medium = media[name as MediumName];
  // The media of Node run once, beside Chromium's.
  if (engine !== 'Chromium' && !medium.inBrowser) continue;
  const aboutRequests = has.requests ? [requests, results, keys] : [noRequests];
  const aboutStreams = has.streams ? streams : noStreams;

  describe.skipIf(!medium.available)(`${name}:`, () => {
    const pair = usePair(medium);
    for (const clauses of [events, payloads, ...aboutRequests, aboutStreams, retained, endings])
      clauses(pair, has);
  });
}
