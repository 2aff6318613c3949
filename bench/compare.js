import { fork } from 'node:child_process';
import { cases } from './cases/index.js';
import { header, row, short, summarize } from './report.js';

const ROUNDS = 15;

function nextMessage(child) {
  return new Promise((resolve, reject) => {
    const fail = (code) => reject(new Error(`A benchmark process ended with code ${code}`));
    child.once('exit', fail).once('message', (message) => {
      child.off('exit', fail);
      resolve(message);
    });
  });
}

/**
 * Runs one case for each library, in rounds that take turns, so that a noisy moment hits all alike.
 * Gives the ns for each operation, round by round.
 */
async function measure(title, libraries) {
  const contestants = [];
  try {
    for (const library of libraries) {
      const child = fork(new URL('contestant.js', import.meta.url), [title, library]);
      contestants.push({ library, child, times: [] });
      await nextMessage(child);
    }
    for (let round = 0; round < ROUNDS; round++) {
      for (const { child, times } of round % 2 ? contestants.toReversed() : contestants) {
        child.send('go');
        times.push(await nextMessage(child));
      }
    }
  } finally {
    for (const { child } of contestants) if (child.connected) child.disconnect();
  }
  return contestants;
}

/** How many times as fast as a peer a bus is. */
const speed = (bus, peer) => summarize(peer.times.map((time, round) => time / bus.times[round]));

const spread = ({ low, median, high }) => `${short(median)}× (${short(low)} to ${short(high)})`;

export async function compareWithPeers(wanted) {
  const chosen = cases.filter(({ title }) => wanted(title));
  if (!chosen.length) return;
  header('case', 'ns', 'beside', 'Nexus is', 'the lean bus is', 'beside the others');
  for (const { title, peers: peerNames, besideFastest, hasNoBus } of chosen) {
    const busNames = hasNoBus ? ['nexus'] : ['nexus', 'lean'];
    const peers = await measure(title, [...busNames, ...peerNames]);
    const buses = peers.splice(0, busNames.length);
    const [nexus, lean] = buses;
    if (besideFastest) peers.sort((a, b) => speed(nexus, a).median - speed(nexus, b).median);
    const [peer, ...others] = peers;
    const both = (describe) => buses.map(describe).join(' / ');
    row(
      title,
      both(({ times }) => short(summarize(times).median)),
      peer.library,
      spread(speed(nexus, peer)),
      lean ? spread(speed(lean, peer)) : '',
      others
        .map((other) => `${other.library} ${both((bus) => `${short(speed(bus, other).median)}×`)}`)
        .join('; '),
    );
  }
}
