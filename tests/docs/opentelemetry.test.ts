import { SpanKind, SpanStatusCode } from '@opentelemetry/api';
import {
  InMemorySpanExporter,
  NodeTracerProvider,
  SimpleSpanProcessor,
} from '@opentelemetry/sdk-trace-node';
import { NexusError } from 'nexus-bus';
import { expect, it } from 'vitest';
import { connect, startSite } from '../../core/test/server/support/site';
import { writeExamples } from './support/examples';

const exporter = new InMemorySpanExporter();
new NodeTracerProvider({ spanProcessors: [new SimpleSpanProcessor(exporter)] }).register();

/** Two buses with the middleware. A real socket is between them, so no async context crosses. */
async function start() {
  exporter.reset();
  const { openTelemetry } = await writeExamples('recipes/opentelemetry.md').load('tracing.ts');
  const site = await startSite();
  const client = connect(site);
  site.bus.use(openTelemetry);
  client.bus.use(openTelemetry);
  await client.online();
  return { server: site.bus, client: client.bus };
}

/** The spans that have ended, each with the one that is its parent. */
function spans() {
  const all = exporter.getFinishedSpans();
  const label = (span) => `${SpanKind[span.kind]} ${span.name}`;
  const parentOf = (span) =>
    all.find((other) => other.spanContext().spanId === span.parentSpanContext?.spanId);
  return Object.fromEntries(
    all.map((span) => [label(span), parentOf(span) ? label(parentOf(span)) : 'root']),
  );
}

const statuses = () => exporter.getFinishedSpans().map(({ status }) => status.code);

it('a request, and the event that its handler sends back, make one trace', async () => {
  const { server, client } = await start();
  server.handle('do:order', async (_, { metadata }) => {
    await Promise.resolve();
    server.emit('news:sold');
    return metadata.locale;
  });

  expect(await client.request('do:order', {}, { metadata: { locale: 'fr' } })).toBe('fr');

  await expect.poll(spans).toEqual({
    'CLIENT do:order': 'root',
    'SERVER do:order': 'CLIENT do:order',
    'PRODUCER news:sold': 'SERVER do:order',
    'CONSUMER news:sold': 'PRODUCER news:sold',
  });
  expect(statuses()).not.toContain(SpanStatusCode.ERROR);
});

it('a request that fails marks both spans, and the caller gets the error', async () => {
  const { server, client } = await start();
  server.handle('do:order', () => Promise.reject(new NexusError('Sold out', 409)));

  await expect(client.request('do:order')).rejects.toMatchObject({ code: 409 });

  await expect.poll(statuses).toEqual([SpanStatusCode.ERROR, SpanStatusCode.ERROR]);
});

it('the spans of a stream last until its reader stops', async () => {
  const { server, client } = await start();
  server.handleStream('do:count', async function* () {
    for (let count = 0; ; count++) yield count;
  });

  for await (const count of client.stream('do:count')) {
    expect(spans()).toEqual({});
    if (count === 2) break;
  }

  await expect.poll(spans).toEqual({
    'CLIENT do:count': 'root',
    'SERVER do:count': 'CLIENT do:count',
  });
});

it('a stream that fails marks both spans', async () => {
  const { server, client } = await start();
  server.handleStream('do:count', async function* () {
    yield 1;
    throw new NexusError('Lost count', 500);
  });

  const read = async () => {
    for await (const count of client.stream('do:count')) expect(count).toBe(1);
  };

  await expect(read()).rejects.toMatchObject({ code: 500 });
  await expect.poll(statuses).toEqual([SpanStatusCode.ERROR, SpanStatusCode.ERROR]);
});
