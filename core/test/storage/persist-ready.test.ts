import { setTimeout as sleep } from 'node:timers/promises';
import { persist } from 'nexus-bus/storage';
import { describe, expect, it } from 'vitest';
import { z } from 'zod';
import { openBus, openPersisted, until } from './support';

/** Opens a page on a storage that has a dark theme. `prepare` gets its bus before `persist` does. */
async function reopen(prepare, options = {}) {
  const storage = new Map();
  openPersisted(storage).bus.emit('theme', 'dark');
  await until(() => storage.size).toBe(1);
  const { bus, errors } = openBus({ retain: ['theme'], requestTimeout: Infinity, ...options });
  prepare(bus);
  const { ready } = persist(bus, { name: 'shop', events: ['theme'], storage });
  return { bus, errors, themeAtReady: ready.then(() => bus.cursor('theme', 'none').value) };
}

const passLater = ({ next }) => sleep(5).then(() => next());
const slowSchema = (verdict) => ({ schemas: { theme: z.any().refine(() => sleep(5, verdict)) } });

describe('`ready` of persist', () => {
  it('waits for a value that a middleware holds', async () => {
    const { themeAtReady } = await reopen((bus) => bus.use(passLater));
    expect(await themeAtReady).toBe('dark');
  });

  it.each([
    [true, 'dark'],
    [false, 'none'],
  ])('waits for an async schema whose verdict is %s', async (verdict, theme) => {
    const { themeAtReady, errors } = await reopen(() => {}, slowSchema(verdict));
    expect(await themeAtReady).toBe(theme);
    expect(errors).toHaveLength(verdict ? 0 : 1);
  });

  it.each([
    ['drops', () => sleep(5)],
    ['refuses', () => Promise.reject(new Error('No'))],
  ])('resolves when a middleware %s the value', async (_, middleware) => {
    const { themeAtReady } = await reopen((bus) => bus.use(middleware));
    expect(await themeAtReady).toBe('none');
  });

  it('resolves when a newer value has overtaken the stored one', async () => {
    const { bus, themeAtReady } = await reopen(() => {}, slowSchema(true));
    bus.emit('theme', 'light');
    expect(await themeAtReady).toBe('light');
  });

  it('resolves when the bus is destroyed meanwhile', async () => {
    const { bus, themeAtReady } = await reopen((bus) => bus.use(() => new Promise(() => {})));
    bus.destroy();
    expect(await themeAtReady).toBe('none');
  });

  it('does not wait for other messages, which may be waiting for it', async () => {
    const { themeAtReady } = await reopen((bus) => {
      bus.use('theme', passLater);
      bus.use('other', () => new Promise(() => {}));
      bus.emit('other');
    });
    expect(await themeAtReady).toBe('dark');
  });
});
