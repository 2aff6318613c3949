import { beforeAll, describe, expect, it } from 'vitest';
import { findBreaks } from './api/find-breaks.ts';
import { readReports } from './api/report.ts';
import { current, loadEntry, releases } from './support/builds.ts';

describe.each(releases)('the API of $name', (release) => {
  it('compiles against the current declarations, whether called, read or implemented', () => {
    const breaks = findBreaks(release, current);
    expect(breaks.map(({ entry, what, problem }) => `${entry}, ${what}: ${problem}`)).toEqual([]);
  });

  it.each(readReports(release).map(({ entry }) => entry))('keeps the values of %s', (entry) => {
    if (entry.endsWith('angular')) loadEntry(current, '@angular/compiler');
    const [before, now] = [release, current].map((build) => Object.keys(loadEntry(build, entry)));
    expect(now).toEqual(expect.arrayContaining(before!));
  });
});

describe('the check itself, on edited declarations of the first release', () => {
  type Edit = [from: string | RegExp, to: string];
  const first = releases.find(({ name }) => name === '0.1.0-0d7bbdb')!;

  function brokenBy(edits: Edit[]): string[] {
    const unused = new Set(edits);
    const breaks = findBreaks(first, first, (original) =>
      edits.reduce((text, edit) => {
        const edited = text.replace(...edit);
        if (edited !== text) unused.delete(edit);
        return edited;
      }, original),
    );
    expect([...unused]).toEqual([]);
    return breaks.map(({ what }) => what);
  }

  const breaking: [change: string, what: string, ...Edit][] = [
    ['a removed function', 'the export debounce', ' debounce,', ''],
    ['a removed type', 'the export Prediction', ' type Prediction,', ''],
    ['a removed method', 'Nexus.settled', 'settled(): Promise<void>;', ''],
    ['a removed option', 'ExponentialOptions', 'jitter?: boolean;', ''],
    ['a removed nested member', 'Message', 'stack?: string;', ''],
    [
      'options that a function no longer takes',
      'useNexusHandler',
      />> & KeepAliveOptions\)/g,
      '>>)',
    ],
    ['a removed overload', 'Topic.listen', 'listen(listener: Listener<T>): Attention<T>;', ''],
    [
      'a narrowed parameter',
      'Nexus.feed',
      'feed(event: string, payload?: unknown',
      'feed(event: string, payload?: object',
    ],
    [
      'a narrowed parameter in an interface',
      'Connection.emit',
      'emit(name: string, payload: unknown',
      'emit(name: string, payload: object',
    ],
    [
      'a narrowed option',
      'NexusOptions',
      'chaos?: ChaosConfig | false | null',
      'chaos?: ChaosConfig | false',
    ],
    [
      'a required member in what programs read',
      'Metrics',
      'interface Metrics {',
      '$& retries: number;',
    ],
    ['a narrowed union', 'RequestStatus', "'idle' | 'loading'", "'loading'"],
    ['a narrowed type parameter', 'toPlain', 'toPlain<Value>', 'toPlain<Value extends object>'],
    ['a parameter that became required', 'logger', 'label?: string', 'label: string'],
    [
      'a widened result',
      'Nexus.listenerCount',
      'listenerCount(key?: string): number',
      '$& | undefined',
    ],
    ['a required member to implement', 'PortLike', 'interface PortLike {', '$& start(): void;'],
    [
      'an abstract member to implement',
      'a subclass of BaseDriver',
      'abstract send(',
      'abstract open(): void; $&',
    ],
    [
      'a method that became private',
      'BaseDriver.receive',
      'protected receive(',
      'private receive(',
    ],
    [
      'a lost default',
      'the defaults of NexusError',
      'class NexusError<Data = unknown>',
      'class NexusError<Data>',
    ],
  ];

  describe('finds', () => {
    let broken: string[];
    beforeAll(() => {
      broken = brokenBy(breaking.map(([, , ...edit]) => edit));
    });
    it.each(breaking)('%s', (_, what) => expect(broken).toContain(what));
  });

  it('accepts additions, wider parameters and renamed internals', () => {
    const lean = "Pick<Nexus<Events, Requests>, 'on'>";
    const harmless: Edit[] = [
      ['settled(): Promise<void>;', '$& pause(): void;'],
      ['jitter?: boolean;', 'jitter?: boolean | number; min?: number;'],
      ['interface Metrics {', '$& retries?: number;'],
      ['readonly Disconnected: -32007;', '$& readonly TooLarge: -32008;'],
      [/(useNexusEvent<Events.*?bus: )(Nexus<Events, Requests>)/, `$1$2 | ${lean}`],
      ['link(bus: AnyNexus', "link(bus: Pick<AnyNexus, 'connect'>"],
      [/(interface NexusProviderProps {\s*bus: )AnyNexus/, "$1Pick<AnyNexus, 'on'>"],
      ['class TopicChain<From, To>', 'class TopicChain<From, To = From>'],
      ['class NexusError<Data = unknown>', 'class NexusError<Data = any>'],
      [/\bAfterWildcard\b/g, 'PastWildcard'],
    ];
    expect(brokenBy(harmless)).toEqual([]);
  });
});
