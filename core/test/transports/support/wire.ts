import { BaseDriver, MessageNexus } from 'nexus-bus/transports';
import { onTestFinished } from 'vitest';

/** A JSON driver that the test operates by hand. */
export class HandDriver extends BaseDriver {
  sent = [];
  peer;
  /** Frames for which this holds are lost on the way. */
  lose = (_frame) => false;

  constructor(traits = {}) {
    super();
    Object.assign(this, traits);
  }

  send(frame) {
    const text = JSON.stringify(frame);
    this.sent.push(JSON.parse(text));
    if (!this.lose(frame)) queueMicrotask(() => this.peer?.receive(text));
  }

  bring(data) {
    this.receive(data);
  }

  become(status) {
    this.setStatus(status);
  }
}

/** An endpoint that lives as long as the test, and the list of its errors. */
export function open(driver, options = {}) {
  const endpoint = new MessageNexus(driver, options);
  const errors = [];
  endpoint.onError((error) => errors.push(error));
  onTestFinished(() => endpoint.destroy());
  return Object.assign(endpoint, { driver, errors });
}

export const alone = (options = {}) => open(new HandDriver(), options);

export function pair(first = {}, second = {}) {
  const [a, b] = [alone(first), alone(second)];
  a.driver.peer = b.driver;
  b.driver.peer = a.driver;
  return [a, b];
}

/** Lets all that needs no timer happen. */
export async function drain() {
  for (let turn = 0; turn < 200; turn++) await null;
}

/** What a promise rejects with. */
export const failureOf = (promise) =>
  promise.then(
    (result) => Promise.reject(new Error(`Resolved with ${String(result)}`)),
    (error) => error,
  );

export const never = () => new Promise(() => {});

export function deferred() {
  let resolve;
  const promise = new Promise((done) => (resolve = done));
  return { promise, resolve };
}

/** For `vi.waitFor` and `expect.poll`, on a loaded machine. */
export const patiently = { timeout: 30_000, interval: 10 };

export function seeded(seed) {
  return () => (seed = (Math.imul(seed, 1664525) + 1013904223) >>> 0) / 2 ** 32;
}
