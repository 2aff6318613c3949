/** Every request has settled by its deadline, and none has succeeded twice under one store. */
export function* settledAndOnce({ journal, weather }) {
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
    // A gateway knows a caller with no identity by its own store, so its successor makes other keys.
    const isSameCall = (other) =>
      isSameStore(other) && (other.key === success.key || !weather.restarts);
    if (successesOf(id).find(isSameCall) !== success) yield [`${id} succeeded twice`, id];
  }
}
