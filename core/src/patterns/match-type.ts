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

/** Any string, for which an editor offers `Names`. A plain `string` in the union would swallow them. */
export type Suggested<Names extends string> =
  (string extends Names ? never : Names) | (string & {});

// A template such as `room:${string}:updated` stands for many names. A pattern matches it if it can
// match one of them. They are compared segment by segment, so a placeholder is taken to hold no `:`,
// but for a `${string}` at the very end.

/** Those of `Names` that have a placeholder: a record of such keys requires none. */
type Templates<Names extends string> = Names extends unknown
  ? // eslint-disable-next-line @typescript-eslint/no-empty-object-type
    {} extends Record<Names, true>
    ? Names
    : never
  : never;

/** A segment of a pattern, with `Text` in place of each wildcard. */
type Filled<Pattern, Text extends string> = Pattern extends `${infer Head}*${infer Rest}`
  ? `${Head}${Text}${Filled<Rest, Text>}`
  : Pattern & string;

/** Either segment may have placeholders, so each is tried as an instance of the other. */
type SegmentsMeet<Name extends string, Pattern extends string> =
  true extends Walk<Name, Pattern>
    ? true
    : [Extract<Filled<Pattern, ''> | Filled<Pattern, Name>, Name>] extends [never]
      ? false
      : true;

type FirstSegment<Text> = Text extends `${infer First}:${string}` ? First : Text & string;

/** Has `true` in it if a name can fit both. A `**` ends in this segment, or goes on in the next. */
type Meet<Name extends string, Pattern extends string> =
  FirstSegment<Pattern> extends `${infer Head}**${string}`
    ? Pattern extends `${Head}**${infer Rest}`
      ? Meet<Name, `${Head}*${Rest}`> | MeetFromFirst<Name, `${Head}*:**${Rest}`>
      : false
    : MeetFromFirst<Name, Pattern>;

type MeetFromFirst<Name extends string, Pattern extends string> =
  SegmentsMeet<FirstSegment<Name>, FirstSegment<Pattern>> extends false
    ? false
    : [Name, Pattern] extends [`${string}:${infer NameRest}`, `${string}:${infer PatternRest}`]
      ? Meet<NameRest, PatternRest>
      : Name extends `${string}:${string}`
        ? false
        : Pattern extends `${string}:${string}`
          ? `${Name}:${string}` extends Name
            ? true
            : false
          : true;

type MatchingTemplates<Names extends string, Pattern extends string> = Names extends unknown
  ? true extends Meet<Names, Pattern>
    ? Names
    : never
  : never;

type MatchingLiterals<Names extends string, Pattern extends string> = Names extends unknown
  ? Walk<Names, Pattern> extends true
    ? Names
    : never
  : never;

/** The compiler reduces this intersection far quicker than it walks the names that it rules out. */
type WithSameStart<Names extends string, Pattern> = Pattern extends `${infer Head}*${string}`
  ? Exclude<Names, Templates<Names>> & `${Head}${string}`
  : never;

/** The compiler tries `Wildcard` itself for a pattern that it has yet to infer. That needs no walk. */
type MatchingPattern<Names extends string, Pattern extends string> = Wildcard extends Pattern
  ? Names
  : | MatchingLiterals<WithSameStart<Names, Pattern>, Pattern>
    | MatchingTemplates<Templates<Names>, Pattern>;

/**
 * Those of `Names` that a name or pattern matches: the grammar of the pattern index, as a type.
 * `Found` states its upper bound, for which the compiler would otherwise walk every name.
 */
export type Matching<Names extends string, Pattern extends string> = Pattern extends '*'
  ? Names
  : Pattern extends Wildcard
    ? string extends Names
      ? string
      : MatchingPattern<Names, Pattern> extends infer Found extends Names
        ? Found
        : never
    : Pattern extends Names
      ? Pattern
      : never;
