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
 * Runs one case for Nexus and its peers, in rounds that take turns, so that a noisy moment hits
 * all alike. Gives the ns for each operation, and the speed of Nexus over each peer, round by round.
 */
async function compare({ title, peers }) {
  const contestants = [];
  try {
    for (const library of ['nexus', ...peers]) {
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
  const [nexus] = contestants;
  return contestants.map(({ library, times }) => ({
    library,
    time: summarize(times),
    ratio: summarize(times.map((time, round) => time / nexus.times[round])),
  }));
}

const spread = ({ low, median, high }, unit) =>
  `${short(median)}${unit} (${short(low)} to ${short(high)})`;

export async function compareWithPeers(wanted) {
  const chosen = cases.filter(({ title }) => wanted(title));
  if (chosen.length) header('case', 'Nexus', 'beside', 'Nexus is', 'target', 'beside the others');
  for (const each of chosen) {
    const [nexus, ...peers] = await compare(each);
    if (each.besideFastest) peers.sort((a, b) => a.ratio.median - b.ratio.median);
    const [{ library, ratio }, ...others] = peers;
    row(
      each.title,
      spread(nexus.time, ' ns'),
      library,
      spread(ratio, '×'),
      `${each.target}×, ${ratio.median >= each.target ? 'met' : 'missed'}`,
      others.map((other) => `${other.library} ${short(other.ratio.median)}×`).join('; '),
    );
  }
}
