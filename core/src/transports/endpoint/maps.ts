import type { AnyRequests, ParamsOf } from 'nexus-bus';

/** The map of an endpoint that takes any method, params and result. */
export type DefaultRegistry = AnyRequests;

/** The params of a method in a map of `{ params, result }`. */
export type MethodParams<InvokeMap, Method> = string extends keyof InvokeMap
  ? InvokeMap[string & keyof InvokeMap] extends { params: infer Params }
    ? Params
    : unknown
  : ParamsOf<unknown, InvokeMap, Method>;

/** Params as an argument, which is optional if they may be `undefined`. */
export type ParamsArgs<Params> = undefined extends Params ? [params?: Params] : [params: Params];

/** Makes the `params` of an options object required, unless they may be `undefined`. */
export type WithParams<Params> = undefined extends Params ? unknown : { params: Params };

/** A method's name if it needs no params, or else `Options` with its params. */
export type NameOrOptions<Method, Params, Options> =
  (undefined extends Params ? Method : never) | (Options & WithParams<Params>);
