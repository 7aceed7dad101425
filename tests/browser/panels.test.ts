import { expect, test } from 'vitest';

import type { Query } from '../../src/model/query';
import { dashboard, edit, open } from './driver';
import release1 from './release1.json';
import { CITIES, countOf, RANGE, TRIPS } from './rows';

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

// The file holds what version 0.1.0 answered on these trips. It is never written again.
test('queries of the first release open unchanged, and draw as they did', async () => {
  const time = { from: RANGE.from, to: '2024-03-10T23:59:59Z' };
  const panels = release1.map(({ query }) => ({ type: 'table', targets: [query as Partial<Query>] }));
  const { page, settled, group } = await open({ dashboard: dashboard(panels, { time, timezone: 'utc' }), editing: 0 });
  for (const [index, { query, fields }] of release1.entries()) {
    await page.evaluate((alone) => window.host.board.setState({ alone }), index);
    await settled(index, { meta: { certified: true } });
    await ('sql' in query ? page.locator('.monaco-editor .view-lines') : group('SQL')).waitFor();
    const { saved, drawn } = await page.evaluate((at) => {
      const { queries, data } = window.host.board.runner(at).state;
      const all = data?.series.flatMap((frame) => frame.fields) ?? [];
      return {
        saved: queries[0],
        drawn: all.map((field) => [field.config.displayNameFromDS ?? field.name, field.values]),
      };
    }, index);
    expect(saved).toEqual({ refId: 'A', ...query });
    expect(drawn.filter(([name]) => name !== 'rows read')).toEqual(fields);
  }
});

test('a condition that has no controls is shown as SQL', async () => {
  const where = { op: 'in', column: 'city', values: ['All', null] };
  const { group } = await edit({ table: 'trips', aggregates: [{ fn: 'count' }], where });
  await group('Filter 1').getByText(`city IN ('All', NULL)`).waitFor();
});
