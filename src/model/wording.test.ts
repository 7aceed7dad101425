import { expect, test } from 'vitest';

import { accuracySummary } from './accuracy';
import { effortText, heightText } from './answer';
import { breakClauses, confidenceOf, deltaOf, errorText, parseAdjacency, parseTypes } from './text';

test.each([
  [48e6, 999e6, 62.4, 'Read 4.8% of 999 M rows in 62 ms.'],
  [999_999_998, 999_999_999, 2140, 'Read 99% of 1 B rows in 2.1 s.'],
  [1234, 1234, 0.2, 'Read 100% of 1,234 rows in 1 ms.'],
  [0, 0, 1, ''],
])('reading %d of %d rows', (rowsRead, rowsTotal, elapsedMs, text) => {
  expect(effortText({ rowsRead, rowsTotal, elapsedMs })).toBe(text);
});

test('an exact answer says why it read only some rows', () => {
  expect(effortText({ exact: true, rowsRead: 32, rowsTotal: 100, elapsedMs: 5 })).toBe(
    'Took 5 ms. Indexes and stored totals left 32% of 100 rows to read.',
  );
});

test('the height is named only when pixels set the resolution', () => {
  expect(heightText({ heightPx: 450, heightSource: 'saved' })).toBe('Value axis: 450 px, saved in the query.');
  expect(heightText({ heightPx: 0, heightSource: '' })).toBe('');
});

test('the folded accuracy options name whatever weakens the guarantee', () => {
  expect(accuracySummary({}, false)).toBe('Values within 2% of the axis');
  expect(accuracySummary({}, true)).toBe('Values within 2% of the axis, strict order, exact values');
  expect(accuracySummary({ valueShare: 0, settledShare: 0.9, seriesOrder: false, maxRows: 2e6 }, false)).toBe(
    'Order only, series unordered, 90% of pairs, at most 2 M rows',
  );
});

test.each([
  [99, 0.01],
  [99.9999, 1e-6],
  [95, 0.05],
])('a confidence of %d is a delta of %d', (confidence, delta) => {
  expect([deltaOf(confidence), confidenceOf(delta)]).toEqual([delta, confidence]);
});

test('clauses start lines only outside quotes and brackets', () => {
  expect(
    breakClauses(`SELECT "a FROM b" FROM t WHERE x = 'it''s ( LIMIT 1' AND y IN (SELECT y FROM t LIMIT 2) LIMIT 3`),
  ).toBe(`SELECT "a FROM b"\nFROM t\nWHERE x = 'it''s ( LIMIT 1' AND y IN (SELECT y FROM t LIMIT 2)\nLIMIT 3`);
});

test.each(['{', '[]', 'null', '{"CA": "NV"}', '{"CA": [1]}'])('%s is no adjacency list', (text) => {
  expect(() => parseAdjacency(text)).toThrow('JSON object of lists');
});

test('column types are read one a line', () => {
  expect(parseTypes('zip = text\n\na=b=skip')).toEqual({ zip: 'text', 'a=b': 'skip' });
  expect(() => parseTypes('zip=string')).toThrow('column=type');
});

test("a route's own error comes before Grafana's", () => {
  expect(errorText({ data: { error: 'no such table', message: 'Bad Request' } })).toBe('no such table');
});
