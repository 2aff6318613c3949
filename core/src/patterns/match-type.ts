/** Whether `Pattern` matches once a wildcard has taken some leading characters, none a `Stop`. */
type AfterWildcard<Name extends string, Pattern extends string, Stop> = Pattern extends ''
  ? Name extends `${string}${Stop & string}${string}`
    ? false
    : true
  : Walk<Name, Pattern> extends true
    ? true
    : Name extends `${infer First}${infer Rest}`
      ? First extends Stop
        ? false
        : AfterWildcard<Rest, Pattern, Stop>
      : false;

type Walk<
  Name extends string,
  Pattern extends string,
> = Pattern extends `${infer Head}*${infer Rest}`
  ? Name extends `${Head}${infer Tail}`
    ? Rest extends `*${infer Deeper}`
      ? AfterWildcard<Tail, Deeper, never>
      : AfterWildcard<Tail, Rest, ':'>
    : false
  : Name extends Pattern
    ? true
    : false;

/** Any string with a wildcard in it. */
export type Wildcard = `${string}*${string}`;

/** Those of `Names` that a name or pattern matches: the grammar of the pattern index, as a type. */
export type Matching<Names extends string, Pattern extends string> = Pattern extends '*'
  ? Names
  : Pattern extends Wildcard
    ? Names extends unknown
      ? string extends Names
        ? string
        : Walk<Names, Pattern> extends true
          ? Names
          : never
      : never
    : Pattern extends Names
      ? Pattern
      : never;
