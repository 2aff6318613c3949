import { bundle, launchChromium } from './chromium.js';
import { header, row, short, summarize } from './report.js';

const ROUNDS = 3;
const SECONDS = 4;
/** The frames a second that a page must keep with the inspector open. */
const TARGET = 50;
const LOADS = [
  { title: '10,000 small events a second', rate: 10_000, bytes: 0 },
  { title: '100 events a second, of 100 kB each', rate: 100, bytes: 100_000 },
];

/** Runs in the page. It emits by the clock, so a slow page gets no less to do. */
async function countFrames({ rate, bytes, seconds, isInspected }) {
  const { Nexus, mountInspector } = globalThis.nexus;
  const bus = new Nexus();
  const itemOf = (id) => ({ id, title: `item ${id}`, price: 4.5, tags: ['new', 'tea'] });
  const length = Math.ceil(bytes / JSON.stringify(itemOf(1000)).length);
  const items = Array.from({ length }, (_, id) => itemOf(id));
  bus.on('tick', () => {});
  if (isInspected) mountInspector(bus);
  await new Promise((resolve) => setTimeout(resolve, 500));

  const start = performance.now();
  const elapsed = () => (performance.now() - start) / 1000;
  let emitted = 0;
  const timer = setInterval(() => {
    for (const due = elapsed() * rate; emitted < due; emitted++)
      bus.emit('tick', { emitted, items });
  }, 10);
  let frames = 0;
  for (; elapsed() < seconds; frames++) await new Promise(globalThis.requestAnimationFrame);
  clearInterval(timer);
  return frames / elapsed();
}

async function measureRound(browser, content, load, isInspected) {
  const page = await browser.newPage();
  await page.addScriptTag({ content });
  const session = await page.context().newCDPSession(page);
  await session.send('Performance.enable', { timeDomain: 'threadTicks' });
  const frames = await page.evaluate(countFrames, { ...load, seconds: SECONDS, isInspected });
  const { metrics } = await session.send('Performance.getMetrics');
  await page.close();
  return { frames, busy: metrics.find(({ name }) => name === 'TaskDuration').value / SECONDS };
}

/** The frame rate of a busy page in Chromium, with the inspector open and without it. */
export async function measureInspector() {
  const content = await bundle(
    `export { Nexus } from 'nexus-bus'; export { mountInspector } from 'nexus-bus/devtools';`,
    { globalName: 'nexus' },
  );
  const browser = await launchChromium();
  if (!browser) return;
  try {
    header(
      `Frames a second in Chromium ${browser.version()}`,
      'without the inspector',
      `with it (target: ${TARGET})`,
    );
    for (const load of LOADS) {
      const cells = [];
      for (const isInspected of [false, true]) {
        const rounds = [];
        while (rounds.length < ROUNDS) {
          rounds.push(await measureRound(browser, content, load, isInspected));
        }
        const medianOf = (field) => summarize(rounds.map((round) => round[field])).median;
        cells.push(
          `${short(medianOf('frames'))}, main thread ${Math.round(medianOf('busy') * 100)}% busy`,
        );
      }
      row(load.title, ...cells);
    }
  } finally {
    await browser.close();
  }
}
