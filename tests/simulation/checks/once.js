/** Every request has settled by its deadline, and none has succeeded twice under one store. */
export function* settledAndOnce({ journal }) {
  for (const { id, at, options, outcome } of journal.all('requested')) {
    if (!outcome) yield [`${id} never settled`, id];
    else if (outcome.at > at + options.timeout) yield [`${id} settled after its deadline`, id];
  }

  const successesOf = journal.byId('succeeded');
  for (const success of journal.all('succeeded')) {
    const { id, end } = success;
    // To a store, the rogue's copy of a call is another call.
    if (end.peer === 'rogue') continue;
    const isSameStore = (other) => other.end.memory === end.memory && other.end.peer !== 'rogue';
    if (successesOf(id).find(isSameStore) !== success) yield [`${id} succeeded twice`, id];
  }
}
