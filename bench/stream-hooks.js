// Times the state machine under the stream hooks, and counts the changes that a component would render.
import { createStreamQuery, Nexus } from 'nexus-bus';
import { header, row, short, summarize } from './report.js';

const ROUNDS = 5;
const COUNTS = [1000, 10_000, 100_000];

function* count(limit) {
  for (let next = 0; next < limit; next++) yield next;
}

async function readOnce(chunks) {
  const bus = new Nexus();
  bus.handleStream('count', count);
  const query = createStreamQuery(() => ({ bus, name: 'count', payload: chunks }));
  let changes = 0;
  query.subscribe(() => changes++);

  const start = process.cpuUsage();
  const { length } = await query.execute();
  const { user, system } = process.cpuUsage(start);
  bus.destroy();
  if (length !== chunks) throw new Error(`${length} arrived of ${chunks}`);
  return { cpu: (user + system) / chunks, changes };
}

export async function measureStreamHooks() {
  // Warms up the compiler.
  await readOnce(COUNTS.at(-1));
  header('Chunks in a list', 'µs of CPU time a chunk', 'Changes of the state');
  for (const chunks of COUNTS) {
    const rounds = [];
    for (let round = 0; round < ROUNDS; round++) rounds.push(await readOnce(chunks));
    const median = (field) => summarize(rounds.map((result) => result[field])).median;
    row(short(chunks), short(median('cpu')), median('changes'));
  }
}
