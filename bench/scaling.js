import { execFileSync } from 'node:child_process';
import { fileURLToPath } from 'node:url';
import { header, row, short, summarize } from './report.js';

const SIZES = [20_000, 200_000];
const ROUNDS = 5;
const script = fileURLToPath(new URL('scaling-round.js', import.meta.url));

const round = (thing, size) =>
  JSON.parse(execFileSync(process.execPath, ['--expose-gc', script, thing, String(size)]));

/** Shows what one of each thing costs, among many and among ten times as many. */
export function measureScaling() {
  header('each', ...SIZES.map((size) => `among ${short(size)}`));
  for (const thing of ['queued event', 'listener', 'pattern', 'pending request']) {
    const rounds = Array.from({ length: ROUNDS }, () => SIZES.map((size) => round(thing, size)));
    const median = (at, field) => short(summarize(rounds.map((both) => both[at][field])).median);
    row(thing, ...SIZES.map((_, at) => `${median(at, 'ns')} ns, ${median(at, 'bytes')} B`));
  }
}
