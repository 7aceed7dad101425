// The browser tests click on real links. These are the kinds of key that they do not reach.
import { expect, test } from 'vitest';

import type { KeyValue, LinkKey } from '../model/answer';
import { conditionSql } from '../model/conditions';
import type { Key } from '../model/query';
import { rowsBehind } from './behind';

test.each<[Key, Omit<LinkKey, 'position'>, KeyValue, string]>([
  [{ column: 'a' }, { type: 'text', column: 'a' }, null, 'a IS NULL'],
  [{ column: 'a' }, { type: 'text', column: 'a' }, 'null', `a = 'null'`],
  [{ column: 'a', bin: 0.1 }, { type: 'float', column: 'a', bin: 0.1 }, '0.2', 'a >= 0.2 AND a < 0.3'],
  [{ bucket: 'day' }, { type: 'time', column: 't' }, ['x', 'y'], `t >= 'x' AND t < 'y'`],
  [{ column: 't', part: 'dayOfWeek' }, { type: 'integer' }, '3', '(dayofweek(t)) = 3'],
  [{ expression: 'lower(a)' }, { type: 'text' }, "o'hare", `(lower(a)) = 'o''hare'`],
])('the rows behind the key %j', (key, described, value, sql) => {
  const outline = { table: 't', columns: [], statement: { groupBy: [key] } };
  const links = { keys: [{ ...described, position: 0 }], rows: [], fields: {} };
  const where = rowsBehind({ refId: 'A' }, outline, links, [value])?.where;
  expect(where && conditionSql(where)).toBe(sql);
});

test('an Other whose winners are not listed has no rows to show', () => {
  const links = { keys: [{ type: 'text', column: 'a', position: 0 }], rows: [], fields: {} };
  expect(
    rowsBehind({ refId: 'A' }, { table: 't', columns: [], statement: {} }, links, [{ other: true }]),
  ).toBeUndefined();
});
