/** Nothing got past a middleware unseen, on the way in or on the way out. */
export function* allCleared({ journal, weather }) {
  if (!weather.middleware) return;
  const clearingsOf = journal.byId('cleared');
  for (const { id, life, step } of journal.all('heard', 'started', 'producing')) {
    if (clearingsOf(id).some((clearing) => clearing.life === life && clearing.step < step))
      continue;
    yield [`${life.name} got ${id} without its middleware`, id];
  }

  for (const { id, end, message } of journal.all('sent')) {
    const isUnchecked = message.result?.step !== undefined && !message.result.checkedBy;
    if (isUnchecked) yield [`${end.name} sent the result of ${id} past its middleware`, id];
  }
}
