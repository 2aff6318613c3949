import { link } from 'nexus-bus/transports';
import { describe, expect, it, vi } from 'vitest';
import { busForTest, portPair } from './support/lines';
import { deferred } from './support/wire';

/** A bus whose schema keeps the first event that it sees waiting, until `release`. */
function busWithSlowSchema() {
  const first = deferred();
  const validate = vi.fn((value) => ({ value }));
  validate.mockImplementationOnce((value) => first.promise.then(() => ({ value })));
  const schema = { '~standard': { version: 1, vendor: 'test', validate } };
  const bus = busForTest({ schemas: { edit: schema } });
  const heard = [];
  bus.on('edit', (payload) => heard.push(payload));
  const validated = (payload) => expect.poll(() => validate.mock.calls.flat()).toContain(payload);
  return { bus, heard, validated, release: first.resolve };
}

function connectAs(identity, bus) {
  const [client, server] = portPair({}, { identity });
  link(bus, server, { accept: ['edit', 'chat'] });
  return client;
}

describe('an event that waits for an async schema', () => {
  it('is not overtaken by what its sender sends over its next connection', async () => {
    const { bus, heard, validated, release } = busWithSlowSchema();
    const before = connectAs('ada', bus);
    before.notify('edit', 1);
    await validated(1);
    before.destroy();
    connectAs('ada', bus).notify('edit', 2);
    await validated(2);
    release();
    await expect.poll(() => heard).toEqual([1, 2]);
  });

  it('holds up no other identity', async () => {
    const { bus, heard, validated } = busWithSlowSchema();
    connectAs('ada', bus).notify('edit', 1);
    await validated(1);
    connectAs('bob', bus).notify('edit', 2);
    await expect.poll(() => heard).toEqual([2]);
  });

  it('is not silenced by an event of another name that claims its id', async () => {
    const { bus, heard, validated, release } = busWithSlowSchema();
    const metadata = { nexusEvent: 'e1' };
    connectAs('ada', bus).notify({ method: 'edit', params: 1, metadata });
    await validated(1);
    const other = connectAs('bob', bus);
    other.notify({ method: 'chat', metadata });
    other.notify('edit', 2);
    await validated(2);
    release();
    await expect.poll(() => heard).toEqual([2, 1]);
  });

  it('is not overtaken by way of a second link that brings both events', async () => {
    const { bus, heard, validated, release } = busWithSlowSchema();
    const [short, long] = [connectAs(undefined, bus), connectAs(undefined, bus)];
    const edit = (params) => ({ method: 'edit', params, metadata: { nexusEvent: `e${params}` } });
    short.notify(edit(1));
    await validated(1);
    long.notify(edit(1));
    long.notify(edit(2));
    await validated(2);
    release();
    short.notify(edit(2));
    short.notify(edit(3));
    await expect.poll(() => heard).toEqual([1, 2, 3]);
  });
});
