import { expect, test } from 'vitest';

import type { Column } from './catalog';
import {
  conditionSql,
  editedRow,
  isEditable,
  newRow,
  operatorsFor,
  rowsOf,
  valueOf,
  whereOf,
  withOperator,
} from './conditions';
import type { Condition, Value } from './query';

const far: Condition = { op: '>', column: 'distance', values: [1000] };
const hubs: Condition = { op: 'in', column: 'origin', values: ['ORD', "O'Hare"] };
const either: Condition = { op: 'or', args: [far, { op: 'not', args: [{ op: 'and', args: [hubs, far] }] }] };

test.each([undefined, far, either, { op: 'and', args: [far, either, hubs] }])('rows give back %j', (where) => {
  expect(whereOf(rowsOf(where))).toEqual(where);
});

test('a row joins the query only once it has its values', () => {
  const drafts = [
    newRow({ name: 'origin', type: 'text' }),
    editedRow({ op: 'between', column: 'a', values: [1, null] }),
  ];
  expect(whereOf([...rowsOf(far), ...drafts])).toEqual(far);
  expect(whereOf([editedRow({ op: 'isNull', column: 'a' })])).toEqual({ op: 'isNull', column: 'a' });
});

test('what the controls cannot show is not editable', () => {
  const conditions = [far, hubs, either, { ...hubs, values: ['ORD', null] }, { ...hubs, values: [] }];
  expect(conditions.map((condition) => isEditable({ condition }))).toEqual([true, true, true, false, false]);
});

test('a new operator keeps the values that it can take', () => {
  expect(withOperator(hubs, '=').values).toEqual(['ORD']);
  expect(withOperator(hubs, 'notIn').values).toEqual(hubs.values);
  expect(withOperator({ op: 'like', column: 'a', values: ['!%'], escape: '!' }, 'isNull')).toEqual({
    op: 'isNull',
    column: 'a',
  });
});

test('patterns are offered only for text', () => {
  expect(operatorsFor({ name: 'a', type: 'text' })).toContain('regex');
  expect(operatorsFor({ name: 'a', type: 'float' })).not.toContain('regex');
});

test.each<[string, Column['type'], Value]>([
  ['12.5', 'float', 12.5],
  ['007', 'text', '007'],
  ['12', 'text', '12'],
  ['9007199254740993', 'integer', '9007199254740993'],
  ['Infinity', 'float', 'Infinity'],
  ['$limit', 'integer', '$limit'],
  ['false', 'boolean', false],
])('%s in a %s column is sent as %j', (text, type, value) => {
  expect(valueOf(text, { name: 'a', type })).toBe(value);
});

test.each<[Condition, string]>([
  [either, `distance > 1000 OR (NOT (origin IN ('ORD', 'O''Hare') AND distance > 1000))`],
  [{ op: 'notIn', column: 'order by', values: ['a', null] }, `"order by" NOT IN ('a', NULL)`],
  [{ op: 'in', column: 'a', values: [] }, 'FALSE'],
  [{ op: 'between', column: 'a', values: [1, null] }, 'a BETWEEN 1 AND NULL'],
  [{ op: 'like', column: 'a', values: ['!%'], escape: '!' }, `a LIKE '!%' ESCAPE '!'`],
  [{ op: 'notRegex', column: 'a', values: ['^x'] }, `NOT regexp_matches(a, '^x')`],
])('%j is spelled as SQL', (condition, sql) => {
  expect(conditionSql(condition)).toBe(sql);
});

test('an OR group stays a group while it has one condition, and an empty one stays out of the query', () => {
  expect(whereOf(rowsOf(far), 'or')).toEqual({ op: 'or', args: [far] });
  expect(whereOf([editedRow({ op: 'or' }), editedRow({ op: 'expression' })])).toBeUndefined();
});
