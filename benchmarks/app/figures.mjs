// Turns the results of the reference app into targets and tables, one function for each part.
import { atMost, digits, low, mb, median, ms } from '../tables.mjs';

const TITLES = {
  bare: 'The app alone',
  floor: 'Floor: inside an `AsyncLocalStorage`',
  noFile: '**speed4j** with no file',
  speed4j: '**speed4j** with a server and the slow log',
  stacks: '**speed4j** with those and `stacks`',
  otel: "OpenTelemetry's tracing",
};

function underLoad({ us, rss }, ours, { title, work, limit }) {
  const cost = (name) => low(us[name]);
  const floor = low([...us.floor, ...us.twin]);
  const added = (name) => cost(name) - cost('bare');
  const apart = 100 * Math.abs(cost('twin') / cost('floor') - 1);
  const rows = ['bare', 'floor', ours, 'otel'].map((name) => [
    TITLES[name],
    cost(name).toFixed(1),
    added(name).toFixed(1),
    mb(median(rss[name])),
  ]);
  return {
    added,
    bareUs: cost('bare'),
    targets: [
      atMost(work, limit, (cost(ours) - floor) / (cost('otel') - floor), "× the peer's"),
      atMost('Check: two identical contenders differ by', 5, apart, '%'),
    ],
    tables: { [title]: [['', 'CPU µs', 'Added µs', 'Resident memory'], ...rows] },
  };
}

function steps(results) {
  const { added, bareUs, ...figures } = underLoad(results, 'speed4j', {
    title: 'A request with five steps',
    work: 'CPU added to a request above the floor',
    limit: 0.1,
  });
  const us = (value) => `${Math.round(value)} µs`;
  const headline = `On Node.js ${process.versions.node.split('.')[0]}, an Express request of ${us(bareUs)} with five timed steps costs ${us(added('speed4j'))} more in all, with the slow log on. OpenTelemetry's tracing adds ${us(added('otel'))}.`;
  return { ...figures, headlines: [headline] };
}

const queries = (results) =>
  underLoad(results, 'stacks', {
    title: 'The same request with five `pg` queries',
    work: 'The same with five `pg` queries and `stacks`',
    limit: 0.15,
  });

function startUp(results, { promLoad }) {
  const of = (name, key) => low(results[name].map((each) => each[key]));
  // Work that is only put off until the first request counts as start-up.
  const answered = (name) => low(results[name].map((each) => each.startMs + each.requestMs));
  const added = (name) => answered(name) - answered('bare');
  const noFile = of('noFile', 'startMs') - of('bare', 'startMs');
  const rows = Object.keys(results).map((name) => [
    TITLES[name],
    ms(of(name, 'startMs')),
    ms(of(name, 'requestMs')),
    of(name, 'scrapeMs') ? ms(of(name, 'scrapeMs')) : '',
  ]);
  const withServer = 'Start-up added by `register` with a server, to the first answer';
  const targets = [atMost(withServer, 1, added('speed4j') / added('otel'), "× the peer's")];
  if (promLoad) {
    const work = 'Start-up added by `register` with no file';
    targets.push(atMost(work, 0.5, noFile / low(promLoad), '× loading prom-client'));
  }
  return {
    targets,
    tables: { 'Start-up': [['', 'Until it listens', 'First request', 'First scrape'], ...rows] },
  };
}

function idle(results) {
  const percent = (name) => 100 * results[name].core;
  const rows = Object.entries(results).map(([name, { rssBytes }]) => [
    TITLES[name],
    `${digits(percent(name), 2)}%`,
    mb(rssBytes),
  ]);
  return {
    targets: [
      atMost('CPU of an idle app with a server and the slow log', 0.32, percent('speed4j'), '%'),
      atMost('The same with `stacks`', 0.32, percent('stacks'), '%'),
    ],
    tables: { 'An idle app': [['', 'Share of a core', 'Resident memory'], ...rows] },
  };
}

export const APP_FIGURES = { steps, queries, startUp, idle };
