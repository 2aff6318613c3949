import { PortLine } from './port-line.js';
import { SharedLine } from './shared-line.js';
import { SocketLine } from './socket-line.js';
import { Station } from './station.js';
import { rowsOf } from './streams.js';

// How the stations are joined. Events go over every line. Requests have one way to each station.

function addStations(world, names) {
  world.stations.push(...[...names].map((name) => new Station(world, name)));
  return world.stations;
}

const workOf = (stations) => stations.flatMap((each) => [`work:${each.name}`, rowsOf(each)]);

function sideOf({ random, weather }, station, peer, requests) {
  const retryCount = weather.retries ? random.pick([0, 1, 3]) : 0;
  return {
    station,
    peer: peer.name,
    send: ['news:*', ...requests],
    accept: ['news:*', 'work:*'],
    retries: { retryCount, retryDelay: random.pick([0, 100, 1000]) },
  };
}

/** `there` and `back` are the requests that go from `near` to `far`, and the other way. */
function join(world, Line, near, far, { there, back }) {
  const line = new Line(world, sideOf(world, near, far, there), sideOf(world, far, near, back));
  near.lines.push(line);
  far.lines.push(line);
  world.lines.push(line);
}

const anyLine = ({ random }) => random.pick([SocketLine, PortLine]);

export const shapes = {
  line(world) {
    const stations = addStations(world, 'abcd'.slice(0, world.random.between(2, 4)));
    for (let index = 1; index < stations.length; index++) {
      const ways = { there: workOf(stations.slice(index)), back: workOf(stations.slice(0, index)) };
      join(world, anyLine(world), stations[index - 1], stations[index], ways);
    }
  },

  /** The server `s` has three clients, and is their gateway to the backend `z`. */
  star(world) {
    const stations = addStations(world, 'szabc');
    const [server, backend, ...clients] = stations;
    const allBut = (one) => workOf(stations.filter((station) => station !== one));
    for (const client of clients) {
      join(world, SocketLine, client, server, { there: allBut(client), back: workOf([client]) });
    }
    const ways = { there: workOf([backend]), back: allBut(backend) };
    join(world, anyLine(world), server, backend, ways);
  },

  /** Requests go round one way, and come back to their caller if nobody takes them. */
  ring(world) {
    const stations = addStations(world, 'abcd'.slice(0, world.random.between(3, 4)));
    stations.forEach((station, index) => {
      const next = stations[(index + 1) % stations.length];
      join(world, anyLine(world), station, next, { there: ['work:*'], back: [] });
    });
  },

  /** All are on one medium, and all take every request in, though only one has its handler. */
  crowd(world) {
    const stations = addStations(world, 'abc');
    const sides = stations.map((station) => sideOf(world, station, { name: 'all' }, ['work:*']));
    const line = new SharedLine(world, sides);
    for (const station of stations) station.lines.push(line);
    world.lines.push(line);
  },
};
