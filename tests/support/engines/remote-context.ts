import { uneval } from 'devalue';
import type { Context } from './types.ts';

/** Runs in the page. The drivers copy values each in its own way, so an outcome crosses as JSON. */
function runInPage(script: string): string | Promise<string> {
  const encode = (outcome: unknown) =>
    JSON.stringify(outcome, function (key, value) {
      if (this[key] instanceof Date) return { $date: value };
      return value === undefined ? { $undefined: true } : value;
    });
  const succeed = (result: unknown) => encode({ result });
  const fail = (error: any) => encode({ error: `${error}\n${error?.stack ?? ''}` });
  try {
    // eslint-disable-next-line no-eval
    const result = (0, eval)(script);
    return result instanceof Promise ? result.then(succeed).catch(fail) : succeed(result);
  } catch (error) {
    return fail(error);
  }
}

function decode(value: any): any {
  if (typeof value !== 'object' || value === null) return value;
  if (Array.isArray(value)) return value.map(decode);
  if ('$undefined' in value) return undefined;
  if ('$date' in value) return new Date(value.$date);
  return Object.fromEntries(Object.entries(value).map(([key, item]) => [key, decode(item)]));
}

/** A context on a driver that can `run` an expression for a string, or for the promise of one. */
export function remoteContext(run: (expression: string) => Promise<string>): Context {
  return {
    async evaluate(script, argument) {
      const text = typeof script === 'string' ? script : `(${script})(${uneval(argument)})`;
      const outcome = decode(JSON.parse(await run(`(${runInPage})(${JSON.stringify(text)})`)));
      if ('error' in outcome) throw new Error(`In the page: ${outcome.error}`);
      return outcome.result;
    },
  };
}
