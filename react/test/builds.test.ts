// @vitest-environment node
// esbuild refuses to run under vitest's jsdom, so each test makes a page of its own.
import { JSDOM } from 'jsdom';
import { describe, expect, it, onTestFinished } from 'vitest';
import { bundle } from '../../tests/support/bundle';
import type { page } from './builds/scenes';

/** Runs the scenes on the packages `react-<build>` and `react-dom-<build>`. */
async function openPage(build: string): Promise<typeof page> {
  const script = await bundle("export { page } from './react/test/builds/scenes'", {
    format: 'iife',
    footer: { js: 'window.page = scenes.page;' },
    globalName: 'scenes',
    alias: { react: `react-${build}`, 'react-dom': `react-dom-${build}` },
    define: { 'process.env.NODE_ENV': '"development"' },
  });
  const { window } = new JSDOM('', { runScripts: 'outside-only' });
  onTestFinished(() => window.close());
  window.eval(script);
  return window.page;
}

const turn = () => new Promise((resolve) => setTimeout(resolve));
const connected = { heard: ['event', 'fact'], listeners: 4 };
const gone = { heard: [], listeners: 0 };

// Next.js 15.5 brings these two. They call themselves 19.2, but lack that release's cleanup of
// insertion effects in hidden components.
describe.each(['canary', 'experimental'])('on the %s React of Next.js 15.5', (build) => {
  it('a component that Suspense hides goes on, and leaves nothing when it is removed', async () => {
    const { version, render, probe } = await openPage(build);
    expect(version).toBe(`19.2.0-${build}-0bdb9206-20250818`);
    for (const step of ['shown', 'hidden'] as const) {
      render('suspense', step);
      await turn();
      expect(probe()).toEqual(connected);
    }
    render('suspense', 'removed');
    await turn();
    expect(probe()).toEqual(gone);
  });
});

it('a component pauses while unstable_Activity hides it, resumes with no replay, and leaves nothing', async () => {
  const { render, probe } = await openPage('experimental');
  const steps = [
    ['shown', connected],
    ['hidden', gone],
    ['shown', connected],
    ['hidden', gone],
    ['removed', gone],
  ] as const;
  for (const [step, expected] of steps) {
    render('activity', step);
    await turn();
    expect(probe()).toEqual(expected);
  }
});
