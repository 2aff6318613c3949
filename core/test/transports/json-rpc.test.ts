import { NexusErrorCode } from 'nexus-bus/transports';
import { describe, expect, it } from 'vitest';
import { alone, drain, failureOf, seeded } from './support/wire';

function calculator(options = {}) {
  const endpoint = alone(options);
  endpoint.handle('subtract', (p) => (Array.isArray(p) ? p[0] - p[1] : p.minuend - p.subtrahend));
  endpoint.handle('sum', async (terms) => terms.reduce((a, b) => a + b));
  endpoint.handle('get_data', () => ['hello', 5]);
  endpoint.handle('echo', (value) => value);
  endpoint.handle('big', () => 1n);
  async function exchange(data) {
    endpoint.driver.bring(data);
    await drain();
    return endpoint.driver.sent.splice(0);
  }
  return { endpoint, exchange };
}

/** On Node 20 `JSON.stringify` is recursive, and overflows the stack on a deep value. */
function canStringify(value) {
  try {
    JSON.stringify(value);
    return true;
  } catch {
    return false;
  }
}

const request = (members) => JSON.stringify({ jsonrpc: '2.0', ...members });
const result = (id, result) => ({ jsonrpc: '2.0', id, result });
const error = (id, code, message) => ({ jsonrpc: '2.0', id, error: { code, message } });
const invalid = (id = null) => error(id, -32600, 'Invalid Request');
const unparsable = error(null, -32700, 'Parse error');
const unknown = (id) => error(id, -32601, 'Method not found');

describe('the examples of the JSON-RPC 2.0 specification', () => {
  it.each([
    [
      'positional params',
      request({ method: 'subtract', params: [42, 23], id: 1 }),
      [result(1, 19)],
    ],
    [
      'positional params, swapped',
      request({ method: 'subtract', params: [23, 42], id: 2 }),
      [result(2, -19)],
    ],
    [
      'named params',
      request({ method: 'subtract', params: { subtrahend: 23, minuend: 42 }, id: 3 }),
      [result(3, 19)],
    ],
    ['a notification', request({ method: 'update', params: [1, 2, 3, 4, 5] }), []],
    ['a notification without params', request({ method: 'foobar' }), []],
    ['an unknown method', request({ method: 'foobar', id: '1' }), [unknown('1')]],
    ['invalid JSON', '{"jsonrpc": "2.0", "method": "foobar, "params": "bar", "baz]', [unparsable]],
    ['an invalid request', request({ method: 1, params: 'bar' }), [invalid()]],
    [
      'a batch of invalid JSON',
      `[${request({ method: 'sum', params: [1, 2, 4], id: '1' })},{"jsonrpc": "2.0", "method"]`,
      [unparsable],
    ],
    ['an empty batch', '[]', [invalid()]],
    ['a batch of one invalid member', '[1]', [[invalid()]]],
    ['a batch of invalid members', '[1,2,3]', [[invalid(), invalid(), invalid()]]],
    [
      'a batch of notifications',
      `[${request({ method: 'notify_sum', params: [1, 2, 4] })},${request({ method: 'notify_hello', params: [7] })}]`,
      [],
    ],
    [
      'a mixed batch',
      `[${[
        request({ method: 'sum', params: [1, 2, 4], id: '1' }),
        request({ method: 'notify_hello', params: [7] }),
        request({ method: 'subtract', params: [42, 23], id: '2' }),
        '{"foo": "boo"}',
        request({ method: 'foo.get', params: { name: 'myself' }, id: '5' }),
        request({ method: 'get_data', id: '9' }),
      ]}]`,
      [[result('2', 19), invalid(), unknown('5'), result('9', ['hello', 5]), result('1', 7)]],
    ],
  ])('%s', async (_, text, answers) => expect(await calculator().exchange(text)).toEqual(answers));
});

describe('an endpoint', () => {
  it.each([0, null, -1, 1.5, ''])('answers under the id %j', async (id) => {
    expect(await calculator().exchange(request({ method: 'echo', id }))).toEqual([
      result(id, null),
    ]);
  });

  it.each([
    [{ id: {} }, null],
    [{ id: true }, null],
    [{ jsonrpc: '1.0' }, 1],
    [{ params: 5 }, 1],
    [{ from: 5 }, 1],
    [{ to: [] }, 1],
    [{ metadata: 'x' }, 1],
    [{ method: null }, 1],
  ])('refuses a request with %j', async (members, id) => {
    const { endpoint, exchange } = calculator();
    expect(await exchange(request({ method: 'echo', id: 1, ...members }))).toEqual([invalid(id)]);
    expect(endpoint.errors).toMatchObject([{ code: NexusErrorCode.InvalidRequest }]);
  });

  it.each(['constructor', '__proto__', 'toString', 'hasOwnProperty', ''])(
    'has no method %j',
    async (method) => {
      expect(await calculator().exchange(request({ method, id: 1 }))).toEqual([unknown(1)]);
    },
  );

  it.each([
    {},
    { result: 1, error: { code: 1 } },
    { error: 'text' },
    { jsonrpc: '1.0', result: 1 },
  ])('rejects a call that is answered with %j', async (members) => {
    const { endpoint, exchange } = calculator();
    const call = failureOf(endpoint.invoke('m'));
    const [{ id }] = endpoint.driver.sent.splice(0);
    expect(await exchange(request({ id, ...members }))).toEqual([]);
    expect((await call).code).toBe(NexusErrorCode.InvalidResponse);
  });

  it('never answers an answer, and reports one that is of no call', async () => {
    const { endpoint, exchange } = calculator();
    for (const answer of [result('unknown', 1), unparsable, [invalid()], { error: 5 }]) {
      expect(await exchange(answer)).toEqual([]);
    }
    expect(endpoint.errors.map(({ code }) => code)).toEqual([
      NexusErrorCode.InvalidResponse,
      -32700,
      -32600,
      NexusErrorCode.InvalidResponse,
    ]);
  });

  it('takes the answers to its calls in a batch', async () => {
    const { endpoint, exchange } = calculator();
    const calls = Promise.all([endpoint.invoke('a'), endpoint.invoke('b')]);
    await exchange(endpoint.driver.sent.map(({ id, method }) => result(id, method)));
    expect(await calls).toEqual(['a', 'b']);
  });

  it('answers the rest of a batch when one result cannot be sent', async () => {
    const answers = await calculator().exchange(
      `[${request({ method: 'big', id: 1 })},${request({ method: 'echo', id: 2 })}]`,
    );
    expect(answers).toMatchObject([
      { id: 1, error: { code: NexusErrorCode.InvalidResponse } },
      result(2, null),
    ]);
  });

  it('refuses a batch of over 10,000 with one error', async () => {
    const { endpoint, exchange } = calculator();
    const batchOf = (length) => `[${Array(length).fill(request({ method: 'note' }))}]`;
    expect([await exchange(batchOf(10_000)), endpoint.errors]).toEqual([[], []]);
    expect(await exchange(batchOf(10_001))).toEqual([invalid()]);
    expect(endpoint.errors).toHaveLength(1);
  });

  it('measures maxMessageSize in bytes', async () => {
    const text = request({ method: 'echo', params: ['注文🍵'], id: 1 });
    const maxMessageSize = Buffer.byteLength(text);
    expect(await calculator({ maxMessageSize }).exchange(text)).toEqual([result(1, ['注文🍵'])]);
    const { endpoint, exchange } = calculator({ maxMessageSize: maxMessageSize - 1 });
    expect(await exchange(text)).toEqual([invalid()]);
    expect(endpoint.errors[0].message).toContain('maxMessageSize');
  });

  it('refuses over 16 MiB by default', async () => {
    const { exchange } = calculator();
    const text = request({ method: 'echo', id: 1 });
    expect(await exchange(text.padEnd(2 ** 24))).toEqual([result(1, null)]);
    expect(await exchange(text.padEnd(2 ** 24 + 1))).toEqual([invalid()]);
  });

  it('survives nesting 200,000 deep, wherever it is', async () => {
    const { endpoint, exchange } = calculator();
    const deep = '['.repeat(200_000) + ']'.repeat(200_000);
    expect(await exchange(deep)).toEqual([[invalid()]]);
    expect(await exchange(`{"jsonrpc":"2.0","method":"echo","id":${deep}}`)).toEqual([invalid()]);
    const [echo] = await exchange(`{"jsonrpc":"2.0","method":"echo","id":1,"params":${deep}}`);
    const canEcho = canStringify(JSON.parse(deep));
    expect([echo.id, Array.isArray(echo.result), echo.error?.code]).toEqual(
      canEcho ? [1, true, undefined] : [1, false, NexusErrorCode.InvalidResponse],
    );
    await exchange(`{"jsonrpc":"2.0","method":"rpc.nexus.cancel","params":{"id":${deep}}}`);
    await exchange(
      `{"jsonrpc":"2.0","id":null,"error":${'{"cause":'.repeat(200_000)}1${'}'.repeat(200_001)}`,
    );
    expect(endpoint.errors).toHaveLength(canEcho ? 3 : 4);
    expect(await exchange(request({ method: 'echo', id: 2 }))).toEqual([result(2, null)]);
  });

  it('reports a message whose getters throw', async () => {
    const { endpoint, exchange } = calculator();
    await exchange(
      new Proxy(
        {},
        {
          get: () => {
            throw new Error('Trap');
          },
        },
      ),
    );
    expect(endpoint.errors).toEqual([new Error('Trap')]);
  });

  it('answers a control message of a later version', async () => {
    expect(
      await calculator().exchange(
        request({ method: 'rpc.nexus.new', params: { version: 9 }, id: 1 }),
      ),
    ).toEqual([result(1, { version: 1 })]);
  });
});

describe.each([1, 2, 3])('random input, seed %d', (seed) => {
  it('gets valid answers or goes to onError, changes no prototype, and the next message works', () => {
    const random = seeded(seed);
    const pick = (list) => list[Math.floor(random() * list.length)];
    const keys = [
      'jsonrpc',
      'id',
      'method',
      'params',
      'result',
      'error',
      'from',
      'to',
      'metadata',
      '$value',
      'code',
      'cause',
      'then',
      'toJSON',
      '__proto__',
      'constructor',
      'prototype',
    ];
    const atoms = [
      'null',
      'true',
      '0',
      '-1',
      '1e999',
      '""',
      '"2.0"',
      '"echo"',
      '"me"',
      '"!1"',
      '"__proto__"',
      '"constructor"',
      '"\\ud800"',
      '"rpc.nexus.cancel"',
      '"rpc.nexus.bye"',
    ];
    const some = (make) => Array.from({ length: random() * 4 }, make);
    const member = (depth) => `"${pick(keys)}":${value(depth + 1)}`;
    const value = (depth) =>
      depth > 3 || random() < 0.5
        ? pick(atoms)
        : random() < 0.3
          ? `[${some(() => value(depth + 1))}]`
          : `{${some(() => member(depth))}}`;
    const message = () =>
      `{${['"jsonrpc":"2.0"', '"method":"echo"', '"id":1'].filter(() => random() < 0.8).concat(some(() => member(0)))}}`;
    const damage = (text, at = Math.floor(random() * text.length)) =>
      text.slice(0, at) + pick(['', '"', '{', ']', '\0', ' '.repeat(2000)]) + text.slice(at + 1);

    const prototypes = () =>
      [Object, Array, Function, Error].map(({ prototype }) =>
        Reflect.ownKeys(prototype).map((key) => [
          key,
          Object.getOwnPropertyDescriptor(prototype, key),
        ]),
      );
    const before = prototypes();
    const { endpoint } = calculator({ instanceId: 'me', maxMessageSize: 2000 });
    endpoint.useResponseInterceptor((incoming) => incoming);
    const { driver, errors } = endpoint;
    const outcomes = new Set();

    for (let round = 0; round < 3000; round++) {
      const text = pick([
        message,
        message,
        () => value(0),
        () => `[${some(message)}]`,
        () => damage(message()),
      ])();
      driver.bring(text);
      const answers = driver.sent.splice(0).flat();
      for (const answer of answers) {
        expect([answer.jsonrpc, 'id' in answer, 'result' in answer], text).toEqual([
          '2.0',
          true,
          !answer.error,
        ]);
        outcomes.add(answer.error?.code ?? 'result');
      }
      const refusals = answers.filter(({ error }) => [-32700, -32600].includes(error?.code));
      // Of one frame only the first fault is reported.
      expect(errors.length, text).toBeGreaterThanOrEqual(Math.min(refusals.length, 1));
      expect(
        errors.splice(0).filter(({ name }) => name !== 'NexusError'),
        text,
      ).toEqual([]);
      driver.bring(request({ method: 'echo', params: [round], id: 'next' }));
      expect(driver.sent.splice(0), text).toEqual([result('next', [round])]);
    }
    // Only some seeds happen to use a `from` and an `id` again, with other params.
    outcomes.delete(-32602);
    expect(outcomes).toEqual(new Set(['result', -32700, -32600, -32601]));
    expect(prototypes()).toEqual(before);
  });
});
