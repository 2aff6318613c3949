import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, describe, expect, it } from 'vitest';
import { installApp, lendPackages } from '../support/app.ts';
import { root } from '../support/checkout.ts';
import { run } from '../support/run.ts';

let app: string;

beforeAll(async () => {
  app = await installApp();
  lendPackages(app, ['react', '@types/react']);
});

function compile(files: Record<string, string>, ...flags: string[]): Promise<string> {
  for (const [file, code] of Object.entries(files)) writeFileSync(join(app, file), code);
  const tsc = join(root, 'node_modules/.bin/tsc');
  const common = ['--strict', '--module', 'node16', '--target', 'es2022'];
  return run(app, tsc, ...common, ...flags, ...Object.keys(files));
}

it.each([
  { maker: 'mts', user: 'cts' },
  { maker: 'cts', user: 'mts' },
])(
  'emits a lean bus from a $maker file, and uses it from a $user file',
  async ({ maker, user }) => {
    const files = {
      [`bus.${maker}`]: `
      import { createBus, patterns, replay, requests } from 'nexus-bus/lean';
      export type Events = { 'cart:count': number };
      export type Requests = { double: { params: number; result: number } };
      export const bare = createBus<Events, Requests>();
      export const features = [patterns(), requests()];
      export const bus = bare.with(...features, replay());
      export const { on, once, emit, request, handle, cursor } = bus;`,
      [`main.${user}`]: `
      import type { Bus } from 'nexus-bus';
      import { useNexus, useNexusEvent, useNexusRequest, useNexusValue } from 'nexus-bus/react';
      import type { bus, Events, Requests } from './bus.${maker.replace('ts', 'js')}' with { 'resolution-mode': 'import' };
      declare module 'nexus-bus' {
        interface Register { bus: typeof bus }
      }
      export const provided = useNexus();
      export const fewer: Bus<Events, Requests, 'requests'> = provided;
      export const count: number = useNexusValue('cart:count', 0);
      useNexusEvent('cart:*', (count) => count.toFixed(), true);
      useNexusRequest('double', 1, { refetchOn: ['cart:*'] }).data?.toFixed();
      // @ts-expect-error
      useNexusEvent('cart:count', () => {}, { attempts: 2 });`,
    };
    expect(await compile(files, '--declaration', '--emitDeclarationOnly')).toBe('');
    expect(readFileSync(join(app, `bus.d.${maker}`), 'utf8')).toMatch(
      /const bus: import\("nexus-bus(\/lean)?"\)\.LeanBus<Events, Requests, [^>]+>;/,
    );
  },
);

describe('the compiler names the feature that is missing', () => {
  const mistakes = [
    ['patterns', `bus.on('a:*', () => {})`],
    ['lanes', `bus.emit('a', 1, { priority: 'high' })`],
    ['lanes', `bus.on('a', () => {}, { priority: 'high' })`],
    ['replay', `bus.on('a', () => {}, { replay: true })`],
    ['retries', `bus.on('a', () => {}, { attempts: 2 })`],
    ['tracing', `record(bus)`],
    ['patterns', `useNexusEvent('a:*', () => {})`],
    ['patterns', `useNexusEvent(bus, 'a:*', () => {})`],
    ['requests', `useNexusAction('a')`],
    ['requests', `useNexusAction(bus, 'a')`],
    ['lanes', `useNexusAction(bus.with(requests()), 'a', { priority: 'high' })`],
    ['replay', `useNexusValue(bus, 'a')`],
  ];
  const prelude = `
    import { record } from 'nexus-bus/devtools';
    import { createBus, requests } from 'nexus-bus/lean';
    import { useNexusAction, useNexusEvent, useNexusValue } from 'nexus-bus/react';
    const bus = createBus();
    declare module 'nexus-bus' {
      interface Register { bus: typeof bus }
    }`;
  let errors: string[];

  beforeAll(async () => {
    const code = [prelude, ...mistakes.map(([, mistake]) => mistake)].join('\n');
    const output = await compile({ 'mistakes.mts': code }, '--noEmit').catch(String);
    errors = output.split(/^mistakes\.mts\(/m).slice(1);
  });

  it.for(mistakes.map(([feature, code], index) => ({ feature, code, index })))(
    '$feature for $code',
    ({ feature, index }) => {
      expect(errors).toHaveLength(mistakes.length);
      expect(errors[index]).toMatch(new RegExp(`Needs<"${feature}">|'${feature}' is missing`));
    },
  );
});
