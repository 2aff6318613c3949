import { Nexus, NexusError } from 'nexus-bus';
import { play, record } from 'nexus-bus/devtools';
import { outbox, persist } from 'nexus-bus/storage';
import { topicOf } from 'nexus-bus/topics';
import { createEmitter, link, MessageNexus, MittDriver } from 'nexus-bus/transports';

async function lanes() {
  const bus = new Nexus();
  const heard = [];
  bus.on('lane:*', (lane) => void heard.push(lane));
  for (const priority of ['background', 'normal', 'high', 'critical']) {
    bus.emit('lane:used', priority, { priority });
  }
  await bus.settled();
  return heard;
}

async function requests() {
  const bus = new Nexus();
  let tries = 0;
  const failOnce = () => (++tries === 1 ? Promise.reject(new Error('Busy')) : tries);
  bus.handle('flaky', failOnce, { attempts: 2, backoff: 1 });
  return {
    retried: await bus.request('flaky'),
    timedOut: await bus.request('nobody', undefined, 1).catch((error) => error.code),
  };
}

async function teleported() {
  const near = new Nexus({ teleport: (name, payload) => far.feed(name, payload) });
  const far = new Nexus({ teleport: (name, payload) => near.feed(name, payload) });
  far.handle('double', (number) => number * 2);
  return near.request('double', 21);
}

async function linked() {
  const emitter = createEmitter();
  const [near, far] = [new Nexus(), new Nexus()];
  link(near, new MessageNexus(new MittDriver(emitter)), { send: ['*'] });
  link(far, new MessageNexus(new MittDriver(emitter)), { accept: ['*'] });
  far.handle('double', (number) => number * 2);
  far.handle('order', () => Promise.reject(new NexusError('Sold out', 409)));
  return [await near.request('double', 21), await near.request('order').catch(({ code }) => code)];
}

async function playedIntoTopic() {
  const [recorded, played] = [new Nexus(), new Nexus()];
  const recorder = record(recorded);
  recorded.emit('cart:add', new Set(['tea']));
  const heard = [];
  topicOf(played, 'cart:add').listen((skus) => heard.push(...skus));
  await play(played, JSON.stringify(recorder.stop()));
  await played.settled();
  return heard;
}

async function stored() {
  const bus = new Nexus({ retain: ['theme'] });
  const errors = [];
  bus.trace(({ type, error }) => type === 'error' && errors.push(error.message));
  await persist(bus, { name: 'shop', events: ['theme'] }).ready;
  outbox(bus, { name: 'shop', requests: ['double'] });
  bus.handle('double', (number) => number * 2);
  bus.emit('theme', 'dark');
  const answer = await bus.request('double', 21);
  bus.destroy();
  return [answer, ...errors];
}

export function abortRequest() {
  const controller = new AbortController();
  const request = new Nexus().request('nobody', undefined, { signal: controller.signal });
  controller.abort();
  return request.catch((error) => error.name);
}

/** Uses each part of the package that needs something of its host, and says what came of it. */
export async function smoke() {
  return {
    lanes: await lanes(),
    requests: await requests(),
    teleported: await teleported(),
    linked: await linked(),
    stored: await stored(),
    playedIntoTopic: await playedIntoTopic(),
  };
}
