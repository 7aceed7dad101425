import { describe, expect, test } from 'vitest';

import type { Table } from './catalog';
import { defaultStatement, moveToTable } from './defaults';
import { type Aggregate, type Query, type Statement, withSql, withStatement } from './query';
import { joinRanking, removeKey, setAggregate, setKey, splitRanking } from './statement';

const delay: Aggregate = { fn: 'avg', column: 'delay' };
const day = { column: 'date', bucket: 'day' };
const origin = { column: 'origin' };
const all: Statement = { table: 'flights', aggregates: [delay], groupBy: [origin] };
const topBars: Statement = { ...all, orderBy: [{ aggregate: delay, desc: true }], limit: 5 };
const topLines: Statement = { ...all, groupBy: [origin, day], topSeries: { by: delay, desc: true, limit: 5 } };

describe('ranking', () => {
  test.each<[string, Statement, boolean]>([
    ['top groups', topBars, true],
    ['top series', topLines, true],
    ['a variable as t', { ...topBars, limit: undefined, limitVariable: '$n' }, true],
    ['a tie-break', { ...topBars, orderBy: [{ aggregate: delay }, { key: 0 }] }, true],
    ['an order without a limit', { ...topBars, limit: undefined }, false],
    ['a limit on keys', { ...all, orderBy: [{ key: 0 }], limit: 3 }, false],
    ['a limit on the points of series', { ...topBars, groupBy: [origin, day] }, false],
  ])('splits and joins %s without loss', (_, statement, isRanked) => {
    const { ranking, rest } = splitRanking(statement);
    expect(ranking !== undefined).toBe(isRanked);
    expect(joinRanking(rest, ranking)).toEqual(statement);
  });

  test('top groups become top series when a time bucket is added, and back', () => {
    expect(setKey(topBars, 1, day)).toEqual(topLines);
    expect(removeKey(topLines, 1)).toEqual(topBars);
  });

  test('a single line is not cut down to its highest points', () => {
    expect(removeKey(topLines, 0)).toEqual({ ...all, groupBy: [day] });
  });

  test('follows the aggregate that it ranks by, and no other', () => {
    const miles: Aggregate = { fn: 'sum', column: 'distance' };
    expect(setAggregate(topBars, 0, { ...miles, alias: 'miles' }).orderBy).toEqual([{ aggregate: miles, desc: true }]);
    expect(setAggregate(topLines, 0, miles).topSeries?.by).toEqual(miles);
    expect(setAggregate(topBars, 1, miles).orderBy).toEqual(topBars.orderBy);
  });
});

test('removing a key renumbers the order', () => {
  const groupBy = [origin, { column: 'b' }, { column: 'c' }];
  const { orderBy } = removeKey({ groupBy, orderBy: [{ key: 2, desc: true }, { key: 1 }, { key: 0 }] }, 1);
  expect(orderBy).toEqual([{ key: 1, desc: true }, { key: 0 }]);
});

test('a query holds SQL or fields, never both, and keeps its options', () => {
  const options: Query = { refId: 'A', version: 1, band: true, accuracy: { delta: 0.05 } };
  const sql = withSql({ ...options, ...topBars }, 'SELECT 1');
  expect(sql).toEqual({ ...options, sql: 'SELECT 1' });
  expect(withStatement(sql, topLines)).toEqual({ ...options, ...topLines });
});

describe('a new query', () => {
  const flights: Table = {
    name: 'flights',
    rows: 1,
    timeColumn: 'date',
    columns: [
      { name: 'flight_id', type: 'integer' },
      { name: 'date', type: 'time' },
      { name: 'delay', type: 'float' },
      { name: 'origin', type: 'text' },
    ],
  };
  const notes: Table = { name: 'notes', rows: 1, columns: [{ name: 'origin', type: 'text' }] };

  test('ranks the average of a column that is no identifier', () => {
    expect(defaultStatement(flights, false)).toEqual({ ...topBars, limit: 10 });
  });

  test('is a trend where the panel needs one and the table has times', () => {
    expect(defaultStatement(flights, true).groupBy).toEqual([{ column: 'date', bucket: 'auto' }]);
    expect(defaultStatement(notes, true)).toMatchObject({ aggregates: [{ fn: 'count' }], groupBy: [origin] });
  });

  test('survives a change of table only if its columns do', () => {
    expect(moveToTable(topLines, { ...flights, name: 'copy' })).toEqual({ ...topLines, table: 'copy' });
    expect(moveToTable(topBars, notes)).toEqual(defaultStatement(notes, false));
  });
});
