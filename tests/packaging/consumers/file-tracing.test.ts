// Vercel, Netlify and Next.js deploy only the files that @vercel/nft finds a program to need.
import { cpSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, describe, expect, it } from 'vitest';
import { entries } from '../../../entries.ts';
import { emptyFolder, installApp } from '../support/app.ts';
import { evaluate, loaders, roundTrip, type Loader } from '../support/evaluate.ts';

const programs = {
  import: { file: 'program.mjs', load: (name: string) => `import '${name}';` },
  require: { file: 'program.cjs', load: (name: string) => `require('${name}');` },
};
const needsPeer = /(react|vue|angular|svelte|nats)$/;

let app: string;

beforeAll(async () => {
  app = await installApp({ '@vercel/nft': '1.11.23' });
});

/** A new folder with only the files that the tracer finds for a program that loads `name`. */
async function deploy(name: string, loader: Loader): Promise<string> {
  const { file, load } = programs[loader];
  writeFileSync(join(app, file), load(name));
  const body = `
    const { nodeFileTrace } = await load('@vercel/nft');
    return [...(await nodeFileTrace(['${file}'])).fileList];`;
  const copy = emptyFolder();
  for (const traced of (await evaluate(app, 'require', body)) as string[]) {
    cpSync(join(app, traced), join(copy, traced));
  }
  return copy;
}

describe.each(loaders)('the traced copy of a program that uses %s', (loader) => {
  it('runs an event and a request', async () => {
    const copy = await deploy('nexus-bus', loader);
    expect(await evaluate(copy, loader, roundTrip.body)).toEqual(roundTrip.result);
  });

  it.each(Object.keys(entries).filter((name) => !needsPeer.test(name)))(
    'loads all of %s',
    async (name) => {
      const body = `return Object.keys(await load('${name}'));`;
      const copy = await deploy(name, loader);
      expect(await evaluate(copy, loader, body)).toEqual(await evaluate(app, loader, body));
    },
  );
});
