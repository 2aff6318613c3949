import { bundle, launchChromium } from './chromium.js';
import { header, row, short, summarize } from './report.js';

const EVENTS = 100_000;
const ROUNDS = 7;

/** Runs in the page. A chain of messages ticks between tasks, so its widest gap bounds them all. */
async function burst([priority, count]) {
  const bus = new globalThis.nexus.Nexus({ defaultPriority: priority });
  let heard = 0;
  bus.on('tick', (payload) => (heard += JSON.parse(JSON.stringify(payload)).amounts[0]));
  const payload = { amounts: Array(20).fill(1) };
  const { port1, port2 } = new MessageChannel();
  // A new page is busy with its own start for a while.
  await new Promise((resolve) => setTimeout(resolve, 500));

  const start = performance.now();
  for (let left = count; left--;) bus.emit('tick', payload);
  let last = performance.now();
  const emitting = last - start;
  let later = 0;
  while (heard < count) {
    await new Promise((resolve) => ((port1.onmessage = resolve), port2.postMessage(0)));
    later = Math.max(later, performance.now() - last);
    last = performance.now();
  }
  return { emitting, later, total: last - start };
}

/** The longest task in Chromium during a burst. The critical lane shows what yielding spares. */
export async function measureLongTasks() {
  const content = await bundle(`export * from '../dist/index.js'`, { globalName: 'nexus' });
  const browser = await launchChromium();
  if (!browser) return;
  try {
    header(
      `${short(EVENTS)} events in Chromium ${browser.version()}`,
      'the task that emits',
      'longest task after it',
      'in all',
    );
    for (const lane of ['normal', 'critical']) {
      const rounds = [];
      while (rounds.length < ROUNDS) {
        const page = await browser.newPage();
        await page.addScriptTag({ content });
        rounds.push(await page.evaluate(burst, [lane, EVENTS]));
        await page.close();
      }
      const cells = ['emitting', 'later', 'total'].map((field) => {
        const times = rounds.map((each) => each[field]);
        return `${short(summarize(times).median)} ms, at worst ${short(Math.max(...times))}`;
      });
      row(`${lane} lane`, ...cells);
    }
  } finally {
    await browser.close();
  }
}
