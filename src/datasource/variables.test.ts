// Real variables are covered by the browser tests. These are the cases that have no dashboard.
import { expect, test } from 'vitest';

import { referencedNames, type Templates, variablesFor } from './variables';

const explore: Templates = { replace: (text = '') => text, getVariables: () => [] };

test('every spelling of a reference is found, once', () => {
  const sql = "SELECT $a FROM ${b} WHERE x IN (${c:csv}) AND y LIKE '%[[d]]%' OR z = $a";
  expect(referencedNames({ refId: 'A', sql })).toEqual(['a', 'b', 'c', 'd']);
  expect(referencedNames({ refId: 'A', sql: '${__user.login:raw} $a.b' })).toEqual(['__user.login', 'a']);
  expect(referencedNames({ refId: 'A', limitVariable: '$n', where: { op: 'in', values: ['$v'] } })).toEqual(['v', 'n']);
});

test('choices carried into Explore stand while the query uses them', () => {
  const variables = { used: { values: ['x'] }, dropped: { all: true } };
  const sql = 'WHERE a = $used AND b = $constructor';
  expect(variablesFor({ refId: 'A', sql, variables }, explore, {})).toEqual({ used: { values: ['x'] } });
});
