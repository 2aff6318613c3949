/** What the listeners have done. Each round is checked against it, so no work can be left out. */
export const tally = { calls: 0, sum: 0 };

// Four different functions, so that a library's call site sees several targets, as in an app.
const makers = [
  () => (payload) => void ((tally.calls += 1), (tally.sum += payload.amount)),
  () => (payload) => void ((tally.sum += payload.amount | 0), (tally.calls += 1)),
  () => (payload) => void (tally.calls++, (tally.sum -= -payload.amount)),
  () => (payload) => void (++tally.calls, (tally.sum += Math.abs(payload.amount))),
];

export const makeListener = (index) => makers[index % makers.length]();

export const payload = { amount: 1 };

export const makeNames = (count) =>
  Array.from({ length: count }, (_, at) => `shop${at}:item:added`);
