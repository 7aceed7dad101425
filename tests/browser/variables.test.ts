import type { AdHocFiltersVariable, QueryVariable } from '@grafana/scenes';
import type { Page } from 'playwright-core';
import { expect, test } from 'vitest';

import { choose, dashboard, enter, open, pick, snapshot } from './driver';
import type { VariableSpec } from './page/spec';
import { CITIES, countOf, type Trip } from './rows';

const city = (value: string[], rest?: Partial<VariableSpec>): VariableSpec => ({
  type: 'query',
  name: 'city',
  query: { refId: 'variable', kind: 'values', table: 'trips', column: 'city' },
  multi: true,
  includeAll: true,
  current: { value },
  ...rest,
});
const countWhere = (where: string) => ({
  targets: [{ sql: `SELECT count(*) AS n FROM trips WHERE ${where}`, accuracy: { exact: true } }],
});
const counted = (keep: (trip: Trip) => boolean) => ({ columns: { n: [countOf(keep)] } });

const optionsOf = (page: Page, variable: string) =>
  page.evaluate(
    (name) => (window.host.variable(name) as QueryVariable).state.options.map(({ value }) => value),
    variable,
  );

test('values stay data in every spelling, whatever quotes they hold', async () => {
  const chosen = CITIES.slice(1, 4).concat(CITIES[5]);
  const spellings = ['$city', '${city}', "'$city'", '${city:sqlstring}', '[[city]]'];
  const builder = {
    accuracy: { exact: true },
    table: 'trips',
    aggregates: [{ fn: 'count' as const, alias: 'n' }],
    where: { op: 'in', column: 'city', values: ['$city'] },
  };
  const panels = [...spellings.map((spelling) => countWhere(`city IN (${spelling})`)), { targets: [builder] }];
  const { page, settled, sent } = await open({
    dashboard: dashboard(panels, { templating: { list: [city(chosen)] } }),
  });

  for (const index of panels.keys()) {
    await settled(
      index,
      counted((trip) => chosen.includes(trip.city)),
    );
  }
  // Scenes may run a query twice while its variables load.
  expect(sent.map((query) => query.variables)).toEqual(sent.map(() => ({ city: { values: chosen } })));
  expect(sent.map((query) => query.sql).join()).not.toContain('Hare');

  expect((await optionsOf(page, 'city')).toSorted()).toEqual(CITIES.toSorted());

  await page.evaluate(() => (window.host.variable('city') as QueryVariable).changeValueTo(['All']));
  await settled(
    0,
    counted((trip) => trip.city === 'All'),
  );
});

test.each([undefined, '.*'])(
  'All, with the custom value %s, removes the condition, except in a repeat',
  async (allValue) => {
    const panel = countWhere("city IN ($city) AND kind = 'bus'");
    const panels = [panel, { ...panel, repeated: { city: "O'Hare" } }, { ...panel, repeated: { city: 'All' } }];
    const { settled, sent } = await open({
      dashboard: dashboard(panels, { templating: { list: [city(['$__all'], { allValue })] } }),
    });

    await settled(
      0,
      counted((trip) => trip.kind === 'bus'),
    );
    await settled(
      1,
      counted((trip) => trip.kind === 'bus' && trip.city === "O'Hare"),
    );
    await settled(
      2,
      counted((trip) => trip.kind === 'bus' && trip.city === 'All'),
    );
    expect(sent.some((query) => query.variables?.city.all)).toBe(true);
  },
);

test('a variable can be empty text, or depend on another through SQL', async () => {
  const list: VariableSpec[] = [
    { type: 'textbox', name: 'text', current: { value: '' } },
    { type: 'textbox', name: 'least', current: { value: '62' } },
    city([], { includeAll: false, query: 'SELECT city, count(*) FROM trips WHERE fare >= $least GROUP BY city' }),
  ];
  const panels = [countWhere("city = '$text'"), countWhere('city IN ($city)')];
  const { settled } = await open({ dashboard: dashboard(panels, { templating: { list } }) });
  await settled(
    0,
    counted(() => false),
  );
  await settled(
    1,
    counted((trip) => trip.city === CITIES[5]),
  );
});

test('a variable lists tables, columns, or the values that hold what is typed', async () => {
  const list: VariableSpec[] = [
    { type: 'query', name: 'table', query: { kind: 'tables' } },
    { type: 'query', name: 'column', query: { kind: 'columns', table: '$table' }, current: { value: 'city' } },
    { type: 'query', name: 'value', query: { table: '$table', column: '$column', search: '$__searchFilter' } },
  ];
  const targets = [{ sql: 'SELECT $column, count(*) FROM $table WHERE $column <> $value GROUP BY $column' }];
  const { page, settled } = await open({ dashboard: dashboard([{ targets }], { templating: { list } }) });
  await settled(0, { meta: { groups: CITIES.length - 1 } });

  await page.evaluate(() => (window.host.variable('value') as QueryVariable).onSearchChange("'H"));
  await expect.poll(() => optionsOf(page, 'value')).toEqual(["O'Hare"]);
});

test('a variable takes the first column of a list that the table has', async () => {
  const firstOf = ['price', 'city', 'STOPS', 'fare'];
  const list: VariableSpec[] = [
    { type: 'query', name: 'any', query: { kind: 'columns', table: 'trips', firstOf } },
    { type: 'query', name: 'number', query: { kind: 'columns', table: 'trips', firstOf, numeric: true } },
    { type: 'query', name: 'none', query: { kind: 'columns', table: 'trips', firstOf: ['price'] } },
  ];
  const panels = [
    { targets: [{ sql: 'SELECT $any, max($number) AS most FROM trips GROUP BY 1' }] },
    { targets: [{ sql: 'SELECT max($none) FROM trips', needs: '$none' }] },
  ];
  const { page, settled, sent } = await open({ dashboard: dashboard(panels, { templating: { list } }) });
  await settled(0, { columns: { most: CITIES.map(() => 6) } });
  expect(await optionsOf(page, 'any')).toEqual(['city']);
  await settled(1);
  expect(sent).toHaveLength(1);
});

test('ad hoc filters apply with every operator, and offer keys and values', async () => {
  const { page, settled } = await open({
    dashboard: dashboard([countWhere('fare > 0')], {
      templating: { list: [{ type: 'adhoc', name: 'filters', filters: [] }] },
    }),
  });
  const cases: Array<[string, string, string | string[], (trip: Trip) => boolean]> = [
    ['city', '=', "O'Hare", (trip) => trip.city === "O'Hare"],
    ['kind', '!=', 'bus', (trip) => trip.kind !== 'bus'],
    ['city', '=~', 'Z.*|a,b', (trip) => ['Zürich', 'a,b'].includes(trip.city)],
    ['kind', '!~', 't.+', (trip) => trip.kind === 'bus'],
    ['stops', '<', '2', (trip) => trip.stops < 2],
    ['stops', '<=', '2', (trip) => trip.stops <= 2],
    ['stops', '>', '2', (trip) => trip.stops > 2],
    ['stops', '>=', '2', (trip) => trip.stops >= 2],
    ['city', '=|', CITIES.slice(1, 4), (trip) => CITIES.slice(1, 4).includes(trip.city)],
    ['city', '!=|', CITIES.slice(1, 3), (trip) => !CITIES.slice(1, 3).includes(trip.city)],
  ];
  for (const [key, operator, value, keep] of cases) {
    const filter = Array.isArray(value) ? { key, operator, value: value[0], values: value } : { key, operator, value };
    await page.evaluate(
      (only) => (window.host.variable('filters') as AdHocFiltersVariable).updateFilters([only]),
      filter,
    );
    await settled(0, counted(keep));
  }

  const offered = await page.evaluate(async () => {
    const filters = window.host.variable('filters') as AdHocFiltersVariable;
    const lists = [
      await filters._getKeys(null),
      await filters._getValuesFor({ key: 'kind', operator: '=', value: '' }),
    ];
    return lists.map((list) => list.map(({ value }) => value).sort());
  });
  expect(offered).toEqual([
    ['at', 'city', 'fare', 'kind', 'stops'],
    ['bus', 'taxi'],
  ]);
});

test('a field path such as ${__user.login} resolves', async () => {
  const { settled } = await open({ dashboard: dashboard([countWhere("kind = '${__user.login}'")]) });
  await settled(
    0,
    counted((trip) => trip.kind === 'bus'),
  );
});

test('the group-by variable adds its keys', async () => {
  const list = [{ type: 'groupby', name: 'by', current: { value: ['kind'] } }];
  const { settled } = await open({ dashboard: dashboard([countWhere('fare > 0')], { templating: { list } }) });
  const n = ['taxi', 'bus'].map((kind) => countOf((trip) => trip.kind === kind));
  await settled(0, { columns: { kind: ['taxi', 'bus'], n } });
});

test.each([
  ['utc', '2024-03-01T00:00:00Z'],
  ['America/New_York', '2024-02-29T05:00:00Z'],
  ['browser', '2024-02-29T15:00:00Z'],
])('days begin in the zone %s of the dashboard', async (timezone, midnight) => {
  const targets = [{ sql: 'SELECT date_trunc(\'day\', "at") AS day, count(*) FROM trips GROUP BY day' }];
  const { settled } = await open({ dashboard: dashboard([{ type: 'timeseries', targets }], { timezone }) });
  expect((await settled()).columns.day[0]).toBe(Date.parse(midnight));
});

test('the variable editor picks a column', async () => {
  const { page } = await open({ editor: 'variable' });
  await pick(page, 'Table name', 'trips');
  await pick(page, 'Column name', 'city');
  await snapshot(page, 'variable');
  expect(await page.evaluate(() => window.host.edited())).toEqual(city([]).query);

  await choose(page, 'Columns');
  await enter(page.getByLabel('Preferred columns'), 'price, fare');
  await page.getByText('Numbers only').click();
  await snapshot(page, 'variable-columns');
  expect(await page.evaluate(() => window.host.edited())).toMatchObject({ firstOf: ['price', 'fare'], numeric: true });
  await choose(page, 'First column of a query');
  await page.locator('.monaco-editor .view-lines').waitFor();
  await snapshot(page, 'variable-sql');
});
