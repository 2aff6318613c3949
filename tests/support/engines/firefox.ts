import { once } from 'node:events';
import { writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { WebSocket } from 'ws';
import { findProgram } from '../programs.ts';
import { startProgram } from './program.ts';
import { remoteContext } from './remote-context.ts';
import { WINDOW_SIZE, type Context, type Engine, type Tab } from './types.ts';

const findFirefox = () => findProgram(['firefox-esr', 'firefox'], 'FIREFOX_PATH');

/** No updates, telemetry or other traffic of its own. Under remote control it turns off more itself. */
const OFFLINE = {
  'app.normandy.enabled': false,
  'app.update.disabledForTesting': true,
  'browser.newtabpage.enabled': false,
  'browser.region.network.url': '',
  'browser.safebrowsing.update.enabled': false,
  'browser.startup.page': 0,
  'datareporting.healthreport.uploadEnabled': false,
  'datareporting.policy.dataSubmissionEnabled': false,
  'datareporting.usage.uploadEnabled': false,
  'dom.push.connection.enabled': false,
  'extensions.systemAddon.update.enabled': false,
  'extensions.update.enabled': false,
  'media.gmp-manager.updateEnabled': false,
  'network.captive-portal-service.enabled': false,
  'network.connectivity-service.enabled': false,
  // It looks up no name but `localhost`, which is built in.
  'network.dns.disabled': true,
  'network.proxy.type': 0,
  'network.trr.mode': 5,
  'services.settings.server': 'data:,#remote-settings-dummy/v1',
};

const PREFERENCES = {
  ...OFFLINE,
  // By default Firefox may stop a closing tab in the middle of a `pagehide` listener.
  'dom.abort_script_on_child_shutdown': false,
};

type Send = (method: string, params?: object) => Promise<any>;

async function connect(url: string, onEvent: (params: any) => void): Promise<Send> {
  const socket = new WebSocket(url);
  const waiting = new Map<number, (reply: any) => void>();
  let lastId = 0;
  socket.on('message', (data) => {
    const message = JSON.parse(String(data));
    if (message.type === 'event') onEvent(message.params);
    else waiting.get(message.id)!(message);
  });
  socket.on('close', () => waiting.forEach((settle) => settle({ error: 'Firefox has ended' })));
  await once(socket, 'open');

  return async (method, params = {}) => {
    const id = ++lastId;
    const { error, message, result } = await new Promise<any>((resolve, reject) => {
      waiting.set(id, resolve);
      socket.send(JSON.stringify({ id, method, params }), (failure) => failure && reject(failure));
    });
    if (error) throw new Error(`${method}: ${error}. ${message ?? ''}`);
    return result;
  };
}

function toContext(send: Send, context: string): Context {
  return remoteContext(async (expression) => {
    const target = { context };
    const reply = await send('script.evaluate', { expression, target, awaitPromise: true });
    return reply.result.value;
  });
}

function toTab(send: Send, context: string): Tab {
  const page = toContext(send, context);
  const command = (name: string, params = {}) =>
    send(`browsingContext.${name}`, { context, ...params });

  return {
    ...page,
    goto: (url) => command('navigate', { url, wait: 'complete' }),
    goBack: () => command('traverseHistory', { delta: -1 }),
    async frame() {
      const { contexts } = await send('browsingContext.getTree', { root: context });
      return toContext(send, contexts[0].children[0].context);
    },
    async click(selector) {
      await command('activate');
      const { result: element } = await send('script.callFunction', {
        functionDeclaration: `(selector) => {
          const element = document.querySelector(selector);
          element.scrollIntoView({ block: 'center', behavior: 'instant' });
          return element;
        }`,
        arguments: [{ type: 'string', value: selector }],
        target: { context },
        awaitPromise: false,
      });
      const actions = [
        { type: 'pointerMove', x: 0, y: 0, origin: { type: 'element', element } },
        { type: 'pointerDown', button: 0 },
        { type: 'pointerUp', button: 0 },
      ];
      const mouse = { type: 'pointer', id: 'mouse', actions };
      await send('input.performActions', { context, actions: [mouse] });
    },
    screenshot: async () => Buffer.from((await command('captureScreenshot')).data, 'base64'),
    close: (options) => command('close', { promptUnload: !!options?.runBeforeUnload }),
  };
}

/**
 * Headless Firefox over WebDriver BiDi. Playwright drives only its own build, and Puppeteer turns off
 * site isolation, so that a cross-site frame would share the process of its page.
 */
export const firefox: Engine = {
  isInstalled: () => !!findFirefox(),

  async launch({ folder, onComplaint }) {
    const preferences = Object.entries(PREFERENCES).map(
      ([name, value]) => `user_pref("${name}", ${JSON.stringify(value)});\n`,
    );
    await writeFile(join(folder, 'user.js'), preferences);
    const program = startProgram(
      findFirefox()!,
      ['--headless', '--no-remote', '--profile', folder, '--remote-debugging-port=0'],
      folder,
      {
        MOZ_HEADLESS_WIDTH: WINDOW_SIZE.width,
        MOZ_HEADLESS_HEIGHT: WINDOW_SIZE.height,
        MOZ_CRASHREPORTER_DISABLE: 1,
        // Without it, a release build ignores `services.settings.server`.
        MOZ_REMOTE_SETTINGS_DEVTOOLS: 1,
      },
    );

    try {
      const address = (await program.prints(/BiDi listening on/)).split(' ').at(-1);
      const send = await connect(`${address}/session`, ({ level, text }) => {
        if (['warn', 'error'].includes(level)) onComplaint(text);
      });
      await send('session.new', { capabilities: {} });
      await send('session.subscribe', { events: ['log.entryAdded'] });
      const listTabs = async (): Promise<string[]> =>
        (await send('browsingContext.getTree')).contexts.map(({ context }: any) => context);
      const [firstTab] = await listTabs();

      return {
        async openTab(url) {
          const { context } = await send('browsingContext.create', { type: 'tab' });
          const tab = toTab(send, context);
          await tab.goto(url);
          return tab;
        },
        async closeTabs() {
          const opened = (await listTabs()).filter((context) => context !== firstTab);
          for (const context of opened) await toTab(send, context).close();
        },
        async close() {
          await send('browser.close').catch(program.stop);
          await program.ended;
        },
      };
    } catch (error) {
      await program.stop();
      throw error;
    }
  },
};
