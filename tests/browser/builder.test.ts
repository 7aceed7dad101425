import type { DataQueryRequest, SupplementaryQueryType } from '@grafana/data';
import type { SceneDataLayerSet } from '@grafana/scenes';
import { expect, test } from 'vitest';

import type { Query } from '../../src/model/query';
import { choose, click, dashboard, edit, enter, open, pick, snapshot } from './driver';
import { CITIES, countOf, RANGE, type Trip, TRIPS } from './rows';

const exact = { accuracy: { exact: true } };

test('the builder reaches percentiles, distinct counts, rates, shares, expressions and OR groups', async () => {
  const start: Partial<Query> = { table: 'trips', aggregates: [{ fn: 'avg', column: 'stops', alias: 'n' }], ...exact };
  const { page, group, settled, query } = await edit(start);
  const shown = group('Aggregate 1');
  const gives = (n: number) => settled(0, { columns: { n: [expect.closeTo(n, 9)] } });

  await pick(shown, 'Function', 'Percentile');
  await enter(shown.getByLabel('Percentile'), '20');
  await gives(1);
  await pick(shown, 'Function', 'Distinct count');
  await gives(7);
  await pick(shown, 'Function', 'Count');
  await shown.getByText('per second').click();
  await gives(TRIPS.length / ((Date.parse(RANGE.to) - Date.parse(RANGE.from)) / 1000));

  await pick(shown, 'Function', 'Share of rows');
  await pick(shown, 'Column', 'SQL expression');
  await enter(shown.getByLabel('Expression'), 'fare > 10 * stops');
  await click(page, 'OR group');
  await pick(group('Filter 1'), 'Values', 'Zürich');
  await page.keyboard.press('Escape');
  await click(group('Filter 1'), 'Add condition');
  await pick(group('Condition 2'), 'Column', 'stops');
  await enter(group('Condition 2').getByLabel('Value', { exact: true }), '4');
  const kept = TRIPS.filter(({ city, stops }) => city === 'Zürich' || stops > 4);
  await gives(kept.filter(({ fare, stops }) => fare > 10 * stops).length / kept.length);

  await click(page, 'Add key');
  await pick(group('Key 1'), 'Column', 'SQL expression');
  await enter(group('Key 1').getByLabel('Expression'), 'upper(kind)');
  await enter(group('Key 1').getByLabel('Alias'), 'vehicle');
  const { columns } = await settled(0, { columns: { vehicle: expect.arrayContaining(['BUS', 'TAXI']) } });
  await click(page, 'How it was answered');
  await snapshot(page, 'builder');

  await choose(page, 'SQL');
  await expect.poll(query).toMatchObject({ sql: expect.stringContaining('upper(kind)') });
  await click(page, 'Run query');
  await settled(0, { columns });
});

test('rows become log lines, with a histogram of all that pass the filter', async () => {
  const { page, settled } = await edit(
    { table: 'trips', aggregates: [{ fn: 'count' }], where: { op: '=', column: 'kind', values: ['bus'] } },
    { type: 'logs' },
  );
  await settled();
  await choose(page, 'Rows');
  const latest = TRIPS.filter(({ kind }) => kind === 'bus')
    .reverse()
    .slice(0, 100);
  await settled(0, { columns: { fare: latest.map(({ fare }) => fare) } });
  await pick(page, 'Format', 'Log lines');
  await settled(0, { columns: { timestamp: latest.map(({ at }) => Date.parse(at)) } });
  await snapshot(page, 'rows');

  await choose(page, 'SQL');
  await page.locator('.monaco-editor .view-lines').waitFor();
  const volume = await page.evaluate(() => {
    const { datasource, board } = window.host;
    const { data, queries } = board.runner(0).state;
    const filtered = datasource.modifyQuery(queries[0], {
      type: 'ADD_FILTER_OUT',
      options: { key: 'stops', value: '0' },
    });
    const asked = { ...data?.request, targets: [filtered] } as DataQueryRequest<Query>;
    const request = datasource.getSupplementaryRequest('LogsVolume' as SupplementaryQueryType, asked);
    return new Promise<number[]>(
      (resolve) =>
        request && datasource.query(request).subscribe(({ data: [frame] }) => resolve(frame.fields[1].values)),
    );
  });
  const total = countOf(({ kind, stops }) => kind === 'bus' && stops !== 0);
  expect(volume.length).toBeGreaterThan(100);
  expect(volume.reduce((sum, count) => sum + count) / total).toBeCloseTo(1, 1);
});

test('a point links to the rows of its series and its bucket', async () => {
  const sql = `SELECT $__timeGroup("at", '1h'), stops % 2 AS odd, count(*) FROM trips WHERE kind = $kind GROUP BY 1, 2`;
  const list = [{ type: 'textbox', name: 'kind', current: { value: 'bus' } }];
  const { page, settled } = await open({
    dashboard: dashboard([{ type: 'timeseries', targets: [{ sql }] }], { templating: { list } }),
  });
  await settled(0, { names: ['0', '1'] });
  const href = await page.evaluate(() => {
    const { board } = window.host;
    const { series } = board.state.panels[0].applyFieldConfig(board.runner(0).state.data);
    return series[0].fields[2].getLinks?.({ valueRowIndex: 3 })[0].href ?? '';
  });
  await page.goto(new URL(href, page.url()).href);
  await page.getByText('Also applied: $kind = bus').waitFor();
  const behind = TRIPS.filter(
    ({ at, kind, stops }) => at.startsWith('2024-03-01T03') && kind === 'bus' && stops % 2 === 1,
  );
  await settled(0, {
    columns: {
      at: behind
        .map(({ at }) => Date.parse(at))
        .reverse()
        .slice(0, 100),
    },
  });
});

test('Other adds up the rest, in bars and over time, and survives SQL mode', async () => {
  const aggregate = { fn: 'count' as const };
  const top = {
    table: 'trips',
    aggregates: [aggregate],
    groupBy: [{ column: 'kind' }],
    orderBy: [{ aggregate, desc: true }],
    limit: 1,
  };
  const { page, settled, query } = await edit({ ...top, ...exact });
  await page.getByText('and the rest as Other').click();
  const counts = ['taxi', 'bus'].map((wanted) => countOf(({ kind }) => kind === wanted));
  await settled(0, { columns: { kind: ['taxi', 'Other'], 'count(*)': counts } });
  await click(page, 'Over time');
  await settled(0, { names: ['taxi', 'Other'] });
  await choose(page, 'SQL');
  await expect.poll(query).toMatchObject({ sql: expect.any(String), other: true });
});

const label = ({ city, stops }: Trip) => (stops === 0 ? null : `$${city}`);
const LABEL = `CASE WHEN stops > 0 THEN concat('$', city) END`;

test.each<[string, (trip: Trip) => boolean]>([
  ['SELECT city, max(fare) FROM trips GROUP BY 1 ORDER BY 2 DESC LIMIT 5', ({ city }) => city === CITIES[0]],
  // The winners look like variables, and the rest holds null keys.
  [
    `SELECT ${LABEL} AS label, kind, min(fare) FROM trips WHERE fare < 40 GROUP BY 1, 2 HAVING min(stops) > 0 ORDER BY 3 LIMIT 2`,
    (trip) => trip.fare < 40 && label(trip) !== '$All',
  ],
])('Other links to all the rows that the winners leave: %s', async (sql, isOther) => {
  const { page, settled } = await open({ dashboard: dashboard([{ targets: [{ sql, other: true }] }]) });
  await page.getByRole('link', { name: /^Other/ }).click();
  await page.getByRole('group', { name: 'Columns' }).waitFor();
  const latest = TRIPS.filter(isOther).reverse().slice(0, 100);
  await settled(0, { columns: { at: latest.map(({ at }) => Date.parse(at)) } });
});

test('a query makes annotations', async () => {
  const target = { sql: 'SELECT "at" AS time, city AS text, kind AS tags FROM trips ORDER BY "at" LIMIT 2' };
  const { page } = await open({
    dashboard: dashboard([], { annotations: { list: [{ name: 'First trips', target }] } }),
  });
  const events = () =>
    page.evaluate(() => {
      const fields = (window.host.scene.state.$data as SceneDataLayerSet).state.data?.series[0]?.fields ?? [];
      return Object.fromEntries(fields.map(({ name, values }) => [name, values]));
    });
  const first = TRIPS.slice(0, 2);
  await expect.poll(events).toMatchObject({
    time: first.map(({ at }) => Date.parse(at)),
    text: first.map(({ city }) => city),
    tags: first.map(({ kind }) => [kind]),
  });
});

test('every example of the query help runs', async () => {
  const { page, settled, query, sent } = await edit({}, { type: 'table' }, { help: true });
  const examples = page.getByRole('region').filter({ hasText: 'Use this query' });
  await expect.poll(() => examples.count()).toBeGreaterThan(8);
  await settled(0, { meta: { certified: true } });
  expect((await query()).format).toBe('plain');
  await snapshot(page, 'help');
  for (const example of await examples.all()) {
    const sql = await example.locator('pre').textContent();
    await click(example, 'Use this query');
    await expect.poll(() => sent.at(-1)?.sql).toBe(sql);
    const { columns } = await settled(0, { meta: { certified: true } });
    expect(Object.values(columns)[0], (await query()).sql).not.toHaveLength(0);
  }
});
