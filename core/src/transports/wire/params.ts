import { isObject } from '../../base/predicates';

// JSON leaves out members that are `undefined`, so they don't count.
const isWrapper = (value: unknown): value is { $value: unknown } =>
  isObject(value) &&
  '$value' in value &&
  Object.keys(value).every((key) => key === '$value' || value[key] === undefined);

/** JSON-RPC allows only arrays and objects. One with `toJSON`, such as a date, may not stay one. */
export const wrapParams = (params: unknown): unknown =>
  isObject(params) && !params.toJSON && !isWrapper(params) ? params : { $value: params };

/** Some clients write `null` for no params. */
export const unwrapParams = (params: unknown): unknown =>
  isWrapper(params) ? params.$value : (params ?? undefined);
