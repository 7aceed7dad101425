import { expect, test } from 'vitest';

import type { Query } from '../../src/model/query';
import { dashboard, edit, open } from './driver';
import { CITIES, countOf, TRIPS } from './rows';

const trend = (select: string) => `SELECT $__timeGroup("at", '1d'), kind, ${select} FROM trips GROUP BY 1, 2`;

test("a panel's unit reaches its values and not its labels", async () => {
  const targets = [{ sql: 'SELECT stops, max(fare) FROM trips WHERE stops < 2 GROUP BY 1 ORDER BY 1' }];
  const fieldConfig = { defaults: { unit: 'ms' }, overrides: [] };
  const { bars, panel } = await open({ dashboard: dashboard([{ targets, fieldConfig }]) });
  await expect.poll(bars).toEqual(['0', '1']);
  expect(await panel(1).getByTestId('value').allTextContents()).toEqual(['70 ms', '70 ms']);
});

test('a stat panel shows the exact value, and a bar chart beside it samples', async () => {
  const targets = [{ sql: 'SELECT avg(fare) AS fare FROM trips WHERE stops > 1 AND fare > 12' }];
  const { settled } = await open({ dashboard: dashboard([{ type: 'stat', targets }, { targets }]) });
  const fares = TRIPS.filter(({ stops, fare }) => stops > 1 && fare > 12).map(({ fare }) => fare);
  const mean = fares.reduce((sum, fare) => sum + fare) / fares.length;
  await settled(0, { columns: { fare: [expect.closeTo(mean, 9)], 'fare interval': ['exact'] } });
  await settled(1, { meta: { exact: false } });
});

test.each(['fast', 'slow'] as const)('the series and bands of two %s queries keep apart', async (speed) => {
  const targets = [
    { refId: 'A', sql: trend('avg(fare) AS mean'), band: true },
    { refId: 'B', sql: trend('max(fare)'), band: true, legend: 'top {{kind}}' },
  ];
  const { settled } = await open({ dashboard: dashboard([{ type: 'timeseries', targets }]) }, speed);
  const { names = [] } = await settled();
  expect(names.filter((name) => name.includes('bus'))).toEqual([
    ...['bus mean', 'bus mean lower', 'bus mean upper'],
    ...['top bus', 'top bus lower (B)', 'top bus upper (B)'],
  ]);
});

test("a click on a key's cell filters the dashboard", async () => {
  const panels = [
    { type: 'table', targets: [{ sql: 'SELECT city, count(*) FROM trips GROUP BY 1', format: 'plain' }] },
    { targets: [{ sql: 'SELECT count(*) AS n FROM trips', accuracy: { exact: true } }] },
  ];
  const list = [{ type: 'adhoc', name: 'filters', filters: [] }];
  const { panel, settled } = await open({ dashboard: dashboard(panels, { templating: { list } }) });
  await panel(1).getByText('All', { exact: true }).click();
  await settled(1, { columns: { n: [countOf(({ city }) => city === 'All')] } });
});

test('grouped bars have a field per value of the second key', async () => {
  const { settled } = await edit({ sql: 'SELECT city, kind, avg(fare) FROM trips GROUP BY 1, 2', format: 'grouped' });
  await settled(0, { names: ['bus', 'taxi'], columns: { city: CITIES.toReversed() } });
});

test('queries of the first release open unchanged, and draw as they did', async () => {
  const saved: Partial<Query> = {
    version: 1,
    table: 'trips',
    aggregates: [{ fn: 'count' }],
    groupBy: [{ column: 'at', bucket: '7d' }, { column: 'kind' }],
    where: {
      op: 'or',
      args: [
        { op: 'in', column: 'city', values: ['All', null] },
        { op: '>', column: 'fare', values: [0] },
      ],
    },
    topSeries: { by: { fn: 'sum', column: 'fare' }, desc: true, limit: 1 },
    accuracy: { exact: true },
  };
  const { group, settled, query } = await edit(saved, { type: 'timeseries' });
  const { columns } = await settled(0, { names: ['taxi'] });
  expect(columns['count(*)'].reduce((sum: number, n: number) => sum + n)).toBe(countOf(({ kind }) => kind === 'taxi'));
  await group('Filter 1').getByText(`city IN ('All', NULL)`).waitFor();
  expect(await query()).toEqual({ refId: 'A', ...saved });
});
