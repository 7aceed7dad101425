import { expect, test } from 'vitest';

import { choose, click, dashboard, edit, enter, HEADER_PX, open, pick, snapshot, typeSql } from './driver';
import { CITIES, countOf } from './rows';

test('a new query draws ranked bars and says what is certain', async () => {
  const { page, bars } = await edit({});
  await expect.poll(bars).toEqual(CITIES.toReversed());
  const verdict = () => page.getByRole('status', { name: 'Last answer' }).textContent();
  expect(await verdict()).toMatch(/^Exact.*stored totals left [\d.]+% of 120,000 rows to read/);

  await click(page, 'More accuracy options');
  await page.getByText('Stored totals', { exact: true }).click();
  await expect
    .poll(verdict)
    .toMatch(/99%.*true order to within 1 px.*Read [\d.]+% of 120,000 rows in [\d.]+ m?s\. Value axis: \d+ px/);
  await page.getByText(`Value axis: ${300 - HEADER_PX} px, measured on the panel.`).waitFor();
});

test('a new query in a time series panel is a trend', async () => {
  const { settled, query } = await edit({}, { type: 'timeseries' });
  await settled(0, { meta: { certified: true } });
  expect((await query()).groupBy).toEqual([{ column: 'at', bucket: 'auto' }]);
});

test('old rows are shown at first, and explained once the time range hides them', async () => {
  const { page, bars } = await open({
    dashboard: dashboard([{}], { time: { from: 'now-6h', to: 'now' } }),
    editing: 0,
  });
  await expect.poll(bars).toHaveLength(CITIES.length);
  await click(page, 'Output');
  await page.getByText('Ignore the time range').click();
  await page.getByText(/The rows of trips run from 2024-03-01/).waitFor();
  await expect.poll(bars).toEqual([]);
});

test("a dashboard's choices that came along with a query are shown, and can be removed", async () => {
  const { page, bars } = await edit({
    sql: 'SELECT city, avg(fare) FROM trips GROUP BY city',
    adHocFilters: [{ key: 'city', operator: '=', value: 'Zürich' }],
  });
  await expect.poll(bars).toEqual(['Zürich']);
  await page.getByText('Also applied: city = Zürich').waitFor();
  await click(page, 'Remove');
  await expect.poll(bars).toEqual(CITIES.toReversed());
});

test('the builder filters, ranks, bins and buckets', async () => {
  const { page, group, bars, settled, query, sent } = await edit({});
  await expect.poll(bars).toHaveLength(CITIES.length);

  await choose(page, 'Bottom');
  await enter(page.getByLabel('How many'), '2');
  await expect.poll(bars).toEqual(CITIES.slice(0, 2));

  const before = sent.length;
  await click(page, 'Add filter');
  await pick(group('Filter 1'), 'Operator', 'is none of');
  expect(sent).toHaveLength(before);
  await pick(group('Filter 1'), 'Values', "O'Hare");
  await page.keyboard.press('Escape');
  await expect.poll(bars).toEqual([CITIES[0], CITIES[2]]);

  await click(page, 'Add filter');
  await pick(group('Filter 2'), 'Column', 'stops');
  await pick(group('Filter 2'), 'Operator', 'is between');
  await enter(page.getByLabel('From', { exact: true }), '2');
  await enter(page.getByLabel('To', { exact: true }), '4');
  await pick(group('Aggregate 1'), 'Function', 'Count');
  await enter(group('Aggregate 1').getByLabel('Alias'), 'n');
  await choose(page, 'All');
  await pick(group('Key 1'), 'Column', 'fare');
  await enter(page.getByLabel('Bin width'), '40');
  await page.getByText('Exact', { exact: true }).click();
  const inBin = (bin: number) =>
    countOf(({ city, stops, fare }) => city !== "O'Hare" && stops >= 2 && stops <= 4 && Math.floor(fare / 40) === bin);
  await settled(0, { columns: { n: [inBin(0), inBin(1)] } });

  await pick(group('Key 1'), 'Column', 'city');
  await choose(page, 'Top');
  await click(page, 'Over time');
  await pick(group('Key 2'), 'Time bucket', 'per day');
  await click(page, 'Add threshold');
  expect(await query()).toMatchObject({
    groupBy: [{ column: 'city' }, { column: 'at', bucket: 'day' }],
    topSeries: { by: { fn: 'count' }, desc: true, limit: 10 },
    having: [{ fn: 'count', op: '>=', value: 1 }],
  });
  await settled();
});

test('SQL survives the builder, with its nested conditions', async () => {
  const sql = `-- a comment
SELECT kind, count(*) AS n FROM trips
WHERE (city = 'O''Hare' OR NOT (stops < 5 AND city LIKE 'Z!_%' ESCAPE '!')) AND fare > 30 AND stops <> 9007199254740993
GROUP BY kind HAVING max(fare) > 1 ORDER BY sum(stops) DESC, kind LIMIT 5`;
  const { page, group, query, settled } = await edit({ sql, accuracy: { exact: true } });
  const original = await settled();

  await choose(page, 'Builder');
  await group('Filter 1').getByRole('group', { name: 'NOT group' }).waitFor();
  const statement = await query();
  expect(statement.sql).toBeUndefined();
  await snapshot(page, 'nested');
  await choose(page, 'SQL');
  await expect.poll(query).toMatchObject({ sql });

  await choose(page, 'Builder');
  await enter(page.getByLabel('How many'), '6');
  await choose(page, 'SQL');
  await expect.poll(query).toMatchObject({ sql: expect.stringMatching(/9007199254740993.*\nLIMIT 6$/s) });
  await click(page, 'Run query');
  await settled(0, { columns: original.columns });
  await choose(page, 'Builder');
  await expect.poll(query).toEqual({ ...statement, limit: 6 });
});

test('SQL mode completes names, runs, and keeps SQL that does not parse', async () => {
  const { page, bars, query } = await edit({ sql: '' });
  await typeSql(page, 'SELECT kind, count(*) FROM ');
  await page.keyboard.type('TR');
  await page.locator('.suggest-widget').getByText('trips').waitFor();
  await page.keyboard.press('Tab');
  await page.keyboard.insertText(' GROUP BY ');
  await page.keyboard.type('ki');
  await page.locator('.suggest-widget').getByText('kind', { exact: true }).waitFor();
  await snapshot(page, 'sql');
  await page.keyboard.press('Tab');
  await page.keyboard.press('ControlOrMeta+Enter');
  await expect.poll(bars).toEqual(['taxi', 'bus']);

  await typeSql(page, 'SELECT fare FROM trips JOIN cities USING (city)');
  await choose(page, 'Builder');
  await page.getByRole('alert', { name: 'The query cannot be converted' }).getByText(/join/i).waitFor();
  expect((await query()).sql).toBe('SELECT fare FROM trips JOIN cities USING (city)');
});

test('every accuracy option reaches the plugin, and a bad value does not', async () => {
  const { page, query, settled } = await edit({});
  await settled(0, { meta: { certified: true } });
  await click(page, 'More accuracy options');
  await enter(page.getByLabel(/^Confidence$/), '100');
  await page.getByText('Enter more than 0 and less than 100.').waitFor();
  expect((await query()).accuracy).toBeUndefined();

  // Those that override others come last.
  const typed: Array<[RegExp, string]> = [
    [/^Confidence$/, '95'],
    [/^Tolerance$/, '3'],
    [/^Values within\s*How/, '7'],
    [/^Saved height/, '500'],
    [/^Axis minimum/, '-5'],
    [/^Axis maximum/, '80'],
    [/^Pairs to settle/, '90'],
    [/^Time budget/, '60000'],
    [/^Row budget/, '1e9'],
    [/^Tolerance in data units/, '0.5'],
    [/^Values within, in data units/, '4'],
  ];
  for (const [label, text] of typed) {
    await enter(page.getByLabel(label), text);
  }
  for (const overridden of [/^Tolerance$/, /^Saved height/, /^Values within\s*How/]) {
    expect(await page.getByLabel(overridden).isDisabled()).toBe(true);
  }
  await page.getByText('Order of series').click();
  await pick(page, 'Must compare correctly', 'Adjacent regions');
  await enter(page.getByLabel(/^Adjacent regions/), '{"All": ["Zürich"]}');
  await pick(page, 'Exact values', 'Never');
  await pick(page, 'Algorithm', 'IRefine');

  expect((await query()).accuracy).toEqual({
    ...{ delta: 0.05, tolerancePx: 3, resolution: 0.5, valueShare: 0.07, valueWithin: 4, heightPx: 500 },
    ...{ axisMin: -5, axisMax: 80, settledShare: 0.9, maxMillis: 60_000, maxRows: 1e9, compare: 'adjacent' },
    ...{ adjacency: { All: ['Zürich'] }, exactWinners: false, algorithm: 'irefine', seriesOrder: false },
  });
  await settled(0, { meta: { delta: 0.05, resolution: [0.5], certified: true } });
  await click(page, 'Output');
  await snapshot(page, 'options');
});

test('a choice that is made in one quick move runs one query', async () => {
  const { page, group, settled, sent } = await edit({});
  await settled(0, { meta: { certified: true } });
  const before = sent.length;
  await group('Key 1').getByRole('combobox').click();
  const box = await page.getByRole('option').filter({ hasText: 'kind' }).boundingBox();
  await page.mouse.click((box?.x ?? 0) + 10, (box?.y ?? 0) + 10);
  await settled(0, { columns: { kind: expect.anything() } });
  await click(page, 'Output');
  expect(sent).toHaveLength(before + 1);
});

test('the builder shows its SQL, and a failure beside it', async () => {
  const { page, group } = await edit({ table: 'trips', aggregates: [{ fn: 'avg', column: 'fair' }] });
  await group('SQL').getByText('SELECT avg(fair) FROM trips').waitFor();
  await page
    .getByRole('alert')
    .getByText(/"fare"/)
    .waitFor();
  await snapshot(page, 'failure');
});
