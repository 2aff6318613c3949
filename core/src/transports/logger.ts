/** How much is logged, from the most to the least. */
export const LogLevel = { DEBUG: 'debug', INFO: 'info', WARN: 'warn', ERROR: 'error' } as const;
export type LogLevel = (typeof LogLevel)[keyof typeof LogLevel];

/** What an endpoint or a driver can log to. `console` is one. */
export type SimpleLogger = Record<
  LogLevel,
  (message: string, metadata?: Record<string, unknown>) => void
>;

/** Another name for {@link SimpleLogger}. */
export type LoggerInterface = SimpleLogger;

export const LEVELS: LogLevel[] = ['debug', 'info', 'warn', 'error'];

export const reaches = (level: LogLevel, threshold: LogLevel): boolean =>
  LEVELS.indexOf(level) >= LEVELS.indexOf(threshold);

/** Logs to the console, as `[context] message`, from `level` up. By default it logs everything. */
export class Logger {
  declare debug: SimpleLogger['debug'];
  declare info: SimpleLogger['info'];
  declare warn: SimpleLogger['warn'];
  declare error: SimpleLogger['error'];

  constructor(context = 'Nexus', level: LogLevel = 'debug') {
    for (const each of LEVELS) {
      this[each] = (message, ...metadata) => {
        // A message holds names that a peer chose, which must not act as a format string.
        if (reaches(each, level)) console[each]('[%s] %s', context, message, ...metadata);
      };
    }
  }
}
