// The table that the browser tests query, kept in memory too so that they can work out its answers.

export interface Trip {
  at: string;
  city: string;
  kind: string;
  fare: number;
  stops: number;
}

/** From the lowest fares to the highest. The names are ones that would break SQL, a glob or a page. */
export const CITIES = ['All', "O'Hare", 'a,b', '"Q" <b>', 'Zürich', "x') OR 1=1 --"];
export const RANGE = { from: '2024-03-01T00:00:00Z', to: '2024-03-11T00:00:00Z' };

const COUNT = 120_000;

export const TRIPS: Trip[] = Array.from({ length: COUNT }, (_, i) => ({
  at: new Date(Date.parse(RANGE.from) + i * 7200).toISOString(),
  city: CITIES[i % 6],
  kind: i % 5 < 2 ? 'bus' : 'taxi',
  fare: 10 * (1 + (i % 6)) + ((i * 7919) % 11),
  stops: i % 7,
}));

export function csv(trips: Trip[]): string {
  const lines = trips.map(
    ({ at, city, kind, fare, stops }) => `${at},"${city.replaceAll('"', '""')}",${kind},${fare},${stops}\n`,
  );
  return `at,city,kind,fare,stops\n${lines.join('')}`;
}

export function countOf(keep: (trip: Trip) => boolean): number {
  return TRIPS.filter(keep).length;
}
