import { run } from './run.ts';

export const loaders = ['import', 'require'] as const;
export type Loader = (typeof loaders)[number];

/**
 * Runs the body of an async function in a Node process of the app, and gives what it returns.
 * In the body, `await load(name)` loads a module in the given way.
 */
export async function evaluate(
  app: string,
  loader: Loader,
  body: string,
  flags: string[] = [],
): Promise<unknown> {
  const script = `
    const load = (name) => ${loader}(name);
    (async () => { ${body} })().then((result) => console.log(JSON.stringify(result)));`;
  return JSON.parse(await run(app, process.execPath, ...flags, '--eval', script));
}

/** A body for `evaluate` that sends an event and a request, and what it should return. */
export const roundTrip = {
  body: `
    const { Nexus } = await load('nexus-bus');
    const bus = new Nexus();
    const heard = [];
    bus.on('cart:*', (sku) => void heard.push(sku));
    bus.handle('price:double', (price) => price * 2);
    bus.emit('cart:add', 'tea');
    return { reply: await bus.request('price:double', 21), heard };`,
  result: { reply: 42, heard: ['tea'] },
};
