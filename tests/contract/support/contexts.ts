import { MessageChannel, Worker, type MessagePort } from 'node:worker_threads';
import { bundle } from '../../support/bundle';
import { startBrowser, type RunningBrowser, type Tab } from '../../support/engines';
import { serve, type Site } from '../../support/serve';
import type { ThreadData } from '../inside/thread';

/** A thread, a page, a frame or a worker, which the tests reach by another way than the medium. */
export interface Context {
  evaluate(expression: string): Promise<any>;
}

/** Takes what is to be undone when the tests are through with a medium. */
export type Later = (cleanup: () => unknown) => void;

function controlledBy(port: MessagePort, later: Later): Context {
  const waiting = new Map<number, (reply: any) => void>();
  let lastId = 0;
  port.on('message', (reply) => waiting.get(reply.id)!(reply));
  later(() => port.close());
  return {
    async evaluate(expression) {
      const id = ++lastId;
      port.postMessage({ id, expression });
      const reply = await new Promise<any>((resolve) => waiting.set(id, resolve));
      if ('error' in reply) throw reply.error;
      return reply.result;
    },
  };
}

let threadScript: Promise<string> | undefined;

export async function startThread(later: Later, data: Pick<ThreadData, 'peer' | 'child'> = {}) {
  threadScript ??= bundle(`import './tests/contract/inside/thread';`, {
    platform: 'node',
    // In an evaluated script, the names at the top would become globals.
    format: 'iife',
    ignoreAnnotations: true,
  });
  const script = await threadScript;
  const { port1, port2: control } = new MessageChannel();
  const worker = new Worker(script, {
    eval: true,
    workerData: { ...data, script, control },
    transferList: data.child ? [control, data.child] : [control],
  });
  const stop = () => worker.terminate();
  later(stop);
  return { ...controlledBy(port1, later), stop };
}

/** A thread, and a child thread of that one. */
export async function startThreads(later: Later): Promise<[Context, Context]> {
  const { port1, port2: child } = new MessageChannel();
  return [await startThread(later, { child }), controlledBy(port1, later)];
}

interface Web {
  browser: RunningBrowser;
  home: Site;
  /** On another port, and so of another origin. */
  away: Site;
}

let web: Promise<Web> | undefined;

async function startWeb(): Promise<Web> {
  const files = {
    '/': '<!doctype html><title>Contract</title><body><script type="module" src="/browser.js"></script>',
    '/browser.js': await bundle(`import './tests/contract/inside/browser';`, {
      ignoreAnnotations: true,
    }),
  };
  const [browser, home, away] = await Promise.all([startBrowser(), serve(files), serve(files)]);
  return { browser, home, away };
}

/** One browser serves all media. */
export const theWeb = () => (web ??= startWeb());

export async function stopWeb(): Promise<void> {
  if (!web) return;
  const { browser, home, away } = await web;
  await Promise.all([browser.close(), home.close(), away.close()]);
}

export async function openPage(later: Later, peer = ''): Promise<Tab> {
  const { browser, home } = await theWeb();
  later(browser.closeTabs);
  return browser.openTab(`${home.origin}/?peer=${peer}`);
}
