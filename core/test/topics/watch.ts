import type { Topic } from 'nexus-bus/topics';

/** Listens, and writes down facts as they are, errors as `{ error }` and the end as `'end'`. */
export function watch<T>(topic: Topic<T>) {
  const log: unknown[] = [];
  const attention = topic.listen(
    (fact) => log.push(fact),
    (error) => log.push({ error }),
    () => log.push('end'),
  );
  return { log, leave: attention.leave };
}
