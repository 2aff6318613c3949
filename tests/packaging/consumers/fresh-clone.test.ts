import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { beforeAll, describe, expect, it, onTestFinished } from 'vitest';
import { ShopPage } from '../../../playground/e2e/shop-page.ts';
import { chromiumPath, launchChromium } from '../../support/chromium.ts';
import { emptyFolder, installApp } from '../support/app.ts';
import { copyCheckout } from '../support/checkout.ts';
import { evaluate, loaders, roundTrip } from '../support/evaluate.ts';
import { run, userEnvironment } from '../support/run.ts';

let repository: string;

beforeAll(async () => {
  repository = emptyFolder();
  copyCheckout(repository);
  const settings = ['user.name=test', 'user.email=test@localhost', 'commit.gpgSign=false'];
  const git = (...args: string[]) =>
    run(repository, 'git', ...settings.flatMap((setting) => ['-c', setting]), ...args);
  await git('init');
  await git('add', '.');
  await git('commit', '--quiet', '--message', 'The working tree');
});

async function freshClone() {
  const clone = emptyFolder();
  await run(clone, 'git', 'clone', repository, '.');
  return clone;
}

/** Runs `npm start` until the end of the test, and gives the address that it prints. */
function start(cwd: string) {
  // A process group of its own, so that Vite ends along with npm.
  const npm = spawn('npm', ['start'], { cwd, env: userEnvironment, detached: true });
  const closed = once(npm, 'close');
  onTestFinished(async () => {
    if (npm.exitCode === null) process.kill(-npm.pid!);
    await closed;
  });

  return new Promise<string>((resolve, reject) => {
    let printed = '';
    npm.stderr.on('data', (chunk) => (printed += chunk));
    npm.stdout.on('data', (chunk) => {
      printed += chunk;
      const address = /http:\/\/(localhost|127\.0\.0\.1):\d+\//.exec(printed);
      if (address) resolve(address[0]);
    });
    void closed.then(() => reject(new Error(`npm start ended:\n${printed}`)));
  });
}

describe('installed from a git URL', () => {
  let app: string;

  beforeAll(async () => {
    app = await installApp({ 'nexus-bus': `git+${pathToFileURL(repository)}` });
  });

  it.each(loaders)('runs an event and a request through %s', async (loader) => {
    expect(await evaluate(app, loader, roundTrip.body)).toEqual(roundTrip.result);
  });
});

describe('in a fresh clone', () => {
  it.skipIf(!chromiumPath)(
    'npm start installs, prints its address and serves the shop',
    async () => {
      const clone = await freshClone();
      const address = await start(clone);

      const browser = await launchChromium();
      onTestFinished(() => browser.close());
      const shop = new ShopPage(await browser.newPage());
      await shop.page.goto(address);
      await shop.ready();
      await shop.press('Add Teapot');
      await shop.hasInCart('1 Teapot');

      expect(shop.complaints).toEqual([]);
      expect(existsSync(join(clone, 'dist'))).toBe(false);
      expect(await run(clone, 'git', 'status', '--short')).toBe('');
    },
  );

  it('npm test installs and runs tests', async () => {
    const printed = await run(await freshClone(), 'npm', 'test', '--', '--project', 'core-types');
    expect(printed).toMatch(/Tests +\d+ passed/);
  });
});
