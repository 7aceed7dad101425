import { expect, test } from 'vitest';

import { withFunction } from './aggregates';
import { editedInBuilder } from './builder';
import type { Column } from './catalog';
import { addFilter, hasFilter, mergeFilters, toggleFilter } from './filters';
import type { Aggregate, Query } from './query';

const web = { key: 'host', operator: '=', value: 'web' };
const slow = { op: '>', column: 'ms', values: [100] };
const built: Query = { refId: 'A', table: 't', where: slow };

test("a clicked filter joins the builder's, once", () => {
  const filtered = addFilter(addFilter(built, web), web);
  expect(filtered.where).toEqual({ op: 'and', args: [slow, { op: '=', column: 'host', values: ['web'] }] });
  expect(toggleFilter(filtered, web)).toEqual(built);
  expect(hasFilter(toggleFilter(filtered, { ...web, operator: '!=' }), web)).toBe(false);
});

test('a clicked value never becomes SQL or a variable', () => {
  expect(addFilter({ refId: 'A', sql: 'SELECT 1' }, web)).toEqual({ refId: 'A', sql: 'SELECT 1', adHocFilters: [web] });
  expect(addFilter(built, { ...web, value: '$host' })).toEqual({
    ...built,
    adHocFilters: [{ ...web, value: '$host' }],
  });
  expect(mergeFilters([web], [web, { ...web, key: 'b' }])).toHaveLength(2);
});

test('a query that starts to count over time leaves out partial buckets, and a saved one stays as it is', () => {
  const trend = { table: 't', groupBy: [{ bucket: 'auto' }], aggregates: [{ fn: 'count' as const }] };
  expect(editedInBuilder(built, trend).wholeBuckets).toBe(true);
  expect(editedInBuilder({ ...built, wholeBuckets: false }, trend).wholeBuckets).toBe(false);
  expect(editedInBuilder({ ...built, ...trend }, { ...trend, limit: 5 }).wholeBuckets).toBeUndefined();
});

test('another function keeps what fits it', () => {
  const columns: Column[] = [
    { name: 'host', type: 'text' },
    { name: 'status', type: 'integer' },
    { name: 'ms', type: 'float' },
  ];
  const rate: Aggregate = { fn: 'count', perSecond: true, where: slow };
  expect(withFunction(rate, 'quantile', columns)).toEqual({
    fn: 'quantile',
    quantile: 0.95,
    column: 'ms',
    where: slow,
  });
  expect(withFunction(rate, 'share', columns)).toEqual({ fn: 'share', where: slow });
  expect(withFunction<Aggregate>({ fn: 'countDistinct', column: 'host' }, 'sum', columns)).toEqual({
    fn: 'sum',
    column: 'ms',
  });
  expect(withFunction<Aggregate>({ fn: 'expression', expression: 'max(ms)' }, 'avg', columns)).toEqual({
    fn: 'avg',
    column: 'ms',
  });
});
