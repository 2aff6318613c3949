/** No caller has seen another's answer, be it a result or an error. */
export function* ownAnswers({ journal }) {
  for (const { id, result } of journal.all('resolved')) {
    const success = journal.entries[result?.step];
    if (success?.id !== id) yield [`${id} got the result of ${result?.id}`, id, result?.id];
    else if (result.caller === 'rogue') yield [`${id} got the result of the rogue's copy`, id];
  }

  for (const { id, error } of journal.all('rejected')) {
    const [, owner = id] = /^(?:Broken|Sold out) (.+)/.exec(error.message) ?? [];
    if (owner !== id) yield [`${id} got the error of ${owner}`, id, owner];
    // No honest caller changes the params of a key.
    if (error.message.includes('used before')) yield [`${id} met the key of another caller`, id];
  }

  for (const { end, message } of journal.all('sent')) {
    const { id, caller = 'rogue' } = message.result ?? {};
    if (end.peer === 'rogue' && caller !== 'rogue') yield [`the rogue got the result of ${id}`, id];
  }
}
