/** What can make a request fail or an event get lost. The rogue is not among them. */
const HAZARDS = [
  'cuts',
  'restarts',
  'handlerRestarts',
  'slowHandlers',
  'failingHandlers',
  'aborts',
  'flaws',
  'shortQueues',
];

/** Each run has some troubles and lacks others, as one kind can hide what another would show. */
export function chooseWeather(random) {
  const severity = random.pick([0, 0.25, 0.5, 0.5, 0.8]);
  const weather = Object.fromEntries(HAZARDS.map((name) => [name, random.chance(severity)]));
  return {
    ...weather,
    isFair: HAZARDS.every((name) => !weather[name]),
    latency: random.pick([0, 20, 300]),
    maxQueueSize: weather.shortQueues ? 3 : 1000,
    retries: random.chance(0.7),
    asyncSchemas: random.chance(0.4),
    interceptors: random.chance(0.3),
    rogue: random.chance(0.4),
    endsAbruptly: random.chance(0.2),
    middleware: random.chance(0.4),
  };
}

/** Schedules what befalls the lines and stations in the next `duration` ms. */
export function scheduleTroubles({ clock, random, weather, lines, stations }, duration) {
  function sometimes(most, trouble) {
    for (let left = random.between(1, most); left > 0; left--) {
      clock.after(random.between(0, duration), trouble);
    }
  }

  if (weather.cuts) sometimes(12, () => random.pick(lines).cut());
  if (weather.restarts) sometimes(4, () => random.pick(stations).restart());
  if (weather.handlerRestarts) sometimes(6, () => random.pick(stations).restartHandler());
}
