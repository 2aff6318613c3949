const SLOWEST = 100;

/**
 * Gives a bus two middleware, which refuse nothing but may take their time. One notes each message as
 * cleared. The other sees only some names, and marks their results on the way out.
 */
export function addMiddleware({ clock, random, journal }, life) {
  const soon = (fn) => (random.chance(0.5) ? fn() : clock.sleep(random.delay(SLOWEST)).then(fn));

  life.bus.use(({ payload, next }) =>
    soon(() => {
      journal.note('cleared', `${life.name} clears ${payload?.id}`, { id: payload?.id, life });
      return next();
    }),
  );
  life.bus.use('work:*', ({ kind, next }) => {
    if (kind !== 'request') return soon(next);
    return soon(next).then((result) => soon(() => ({ ...result, checkedBy: life.name })));
  });
}
