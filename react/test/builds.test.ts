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

// None of these cleans up the insertion effects of a hidden component. Next.js 15.5 brings the last
// two, which call themselves 19.2 but lack that release's cleanup.
describe.each([
  { build: '18', expected: '18.3.1' },
  { build: 'canary', expected: '19.2.0-canary-0bdb9206-20250818' },
  { build: 'experimental', expected: '19.2.0-experimental-0bdb9206-20250818' },
])('on React $expected', ({ build, expected }) => {
  it('a component that Suspense hides goes on, and leaves nothing when it is removed', async () => {
    const { version, render, isVisible, probe } = await openPage(build);
    expect(version).toBe(expected);
    for (const step of ['shown', 'hidden'] as const) {
      render('suspense', step);
      await turn();
      expect(isVisible()).toBe(step === 'shown');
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
