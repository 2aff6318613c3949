import { setTimeout as sleep } from 'node:timers/promises';
import { vi } from 'vitest';
import { findFreePorts } from '../ports.ts';
import { findProgram } from '../programs.ts';
import { startProgram } from './program.ts';
import { remoteContext } from './remote-context.ts';
import { WINDOW_SIZE, type Context, type Engine, type Tab } from './types.ts';

const findDriver = () => findProgram(['WebKitWebDriver'], 'WEBKIT_DRIVER_PATH');
const findXvfb = () => findProgram(['Xvfb'], 'XVFB_PATH');

const CAPABILITIES = {
  // The driver would set its timer in the page, where tests count timers.
  timeouts: { script: null },
  // The driver knows where its MiniBrowser is, which has no updates or telemetry.
  'webkitgtk:browserOptions': { args: ['--automation'] },
};

type Send = (method: string, path: string, body?: object) => Promise<any>;

const clientOf =
  (url: string): Send =>
  async (method, path, body) => {
    const signal = AbortSignal.timeout(60_000);
    const response = await fetch(url + path, { method, body: JSON.stringify(body), signal });
    const { value } = await response.json();
    if (!response.ok) throw new Error(`${method} ${path}: ${value.error}. ${value.message}`);
    return value;
  };

/** Runs commands in a window, or in its first frame. */
type Visit = <Result>(
  place: { handle: string; isFrame?: boolean },
  commands: (send: Send) => Promise<Result>,
) => Promise<Result>;

/** A session has one current window and frame, so visits take turns. */
function takeTurns(send: Send): Visit {
  let queue: Promise<unknown> = Promise.resolve();
  let current: string | undefined;
  return ({ handle, isFrame }, commands) => {
    const turn = queue.then(async () => {
      if (handle !== current) await send('POST', '/window', { handle });
      current = handle;
      if (!isFrame) return commands(send);
      await send('POST', '/frame', { id: 0 });
      return commands(send).finally(() => send('POST', '/frame', { id: null }));
    });
    queue = turn.catch(() => {});
    return turn;
  };
}

/**
 * Runs in the page, and returns its complaints since the last call. The driver does not report the
 * console, so what a page says before the first call, as it loads, is missed.
 */
function takeComplaints(): string[] {
  const page = self as { complaints?: string[] };
  if (page.complaints) return page.complaints.splice(0);
  const complaints: string[] = (page.complaints = []);
  console.warn = console.error = (...parts) => complaints.push(parts.map(String).join(' '));
  addEventListener('error', ({ message }) => complaints.push(message));
  addEventListener('unhandledrejection', ({ reason }) => complaints.push(String(reason)));
  return [];
}

interface Session {
  visit: Visit;
  onComplaint(this: void, text: string): void;
}

let lastScript = 0;

/** A promise is polled: to wait for it in the page would keep the other tabs from their turns. */
function toContext({ visit, onComplaint }: Session, place: Parameters<Visit>[0]): Context {
  async function execute(body: string): Promise<string | null> {
    const script = `return [(${takeComplaints})(), (() => { ${body} })() ?? null]`;
    const [complaints, result] = await visit(place, (send) =>
      send('POST', '/execute/sync', { script, args: [] }),
    );
    for (const text of complaints) onComplaint(text);
    return result;
  }

  return remoteContext(async (expression) => {
    const slot = `self[Symbol.for('outcome ${++lastScript}')]`;
    let outcome = await execute(`
      const outcome = ${expression};
      if (typeof outcome === 'string') return outcome;
      outcome.then((text) => (${slot} = text));
      return (${slot} = '');`);
    while (outcome === '') {
      await sleep(5);
      outcome = await execute(`return ${slot}`);
    }
    if (outcome === null) throw new Error('The page has gone before its script had finished');
    return outcome;
  });
}

function toTab(session: Session, handle: string): Tab {
  const command: Send = (...request) => session.visit({ handle }, (send) => send(...request));
  const page = toContext(session, { handle });
  return {
    ...page,
    goto: (url) => command('POST', '/url', { url }),
    goBack: () => command('POST', '/back', {}),
    frame: async () => toContext(session, { handle, isFrame: true }),
    async click(selector) {
      await page.evaluate((selector) => {
        document.querySelector(selector)!.scrollIntoView({ block: 'center', behavior: 'instant' });
      }, selector);
      const element = await command('POST', '/element', { using: 'css selector', value: selector });
      await command('POST', `/element/${Object.values(element)[0]}/click`, {});
    },
    async screenshot() {
      await command('POST', '/window/rect', WINDOW_SIZE);
      return Buffer.from(await command('GET', '/screenshot'), 'base64');
    },
    async close() {
      // To hear its last complaints.
      await page.evaluate('0');
      await command('DELETE', '/window');
    },
  };
}

/** WebKitGTK's MiniBrowser over WebDriver, on a display of its own. It keeps nothing on disk. */
export const webkit: Engine = {
  isInstalled: () => !!findDriver() && !!findXvfb(),

  async launch({ folder, onComplaint }) {
    const screen = `${WINDOW_SIZE.width}x${WINDOW_SIZE.height}x24`;
    const xvfb = startProgram(findXvfb()!, ['-displayfd', '1', '-screen', '0', screen], folder);
    const display = await xvfb.prints(/^\d+$/);
    const [port] = await findFreePorts(1);
    const driver = startProgram(findDriver()!, ['--host=127.0.0.1', `--port=${port}`], folder, {
      DISPLAY: `:${display}`,
      GIO_USE_PROXY_RESOLVER: 'dummy',
      NO_AT_BRIDGE: 1,
      // Without a graphics card, compositing is slow.
      WEBKIT_DISABLE_COMPOSITING_MODE: 1,
    });
    const stop = () => driver.stop().then(xvfb.stop);

    try {
      const url = `http://127.0.0.1:${port}`;
      await vi.waitFor(() => clientOf(url)('GET', '/status'), 30_000);
      const capabilities = { alwaysMatch: CAPABILITIES };
      const { sessionId } = await clientOf(url)('POST', '/session', { capabilities });
      const send = clientOf(`${url}/session/${sessionId}`);
      const visit = takeTurns(send);
      const firstTab = { handle: await send('GET', '/window') };

      return {
        async openTab(url) {
          const { handle } = await visit(firstTab, () =>
            send('POST', '/window/new', { type: 'window' }),
          );
          const tab = toTab({ visit, onComplaint }, handle);
          await tab.goto(url);
          return tab;
        },
        async closeTabs() {
          const handles: string[] = await visit(firstTab, () => send('GET', '/window/handles'));
          const opened = handles.filter((handle) => handle !== firstTab.handle);
          for (const handle of opened) await toTab({ visit, onComplaint }, handle).close();
        },
        close: () => send('DELETE', '').finally(stop),
      };
    } catch (error) {
      await stop();
      throw error;
    }
  },
};
