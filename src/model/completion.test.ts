import { expect, test } from 'vitest';

import type { Table } from './catalog';
import { suggest, typedPrefix } from './completion';

const tables: Table[] = [
  { name: 'flights', rows: 0, columns: [{ name: 'delay', type: 'float' }] },
  { name: 'my "log"', rows: 0, columns: [{ name: 'order', type: 'text' }] },
];

/** What is offered at the | in some SQL. */
function offered(marked: string, kind: string) {
  const found = suggest(marked.replace('|', ''), marked.indexOf('|'), tables, ['$origin']);
  return found.filter((suggestion) => suggestion.kind === kind).map((suggestion) => suggestion.insert);
}

test('tables follow FROM, quoted where they must be', () => {
  expect(offered('select count(*) from fl|', 'table')).toEqual(['flights', '"my ""log"""']);
  expect(offered('select count(*) from fl|', 'column')).toEqual([]);
});

test('columns are those of the table, wherever it is named', () => {
  expect(offered('SELECT avg(|) FROM Flights', 'column')).toEqual(['delay']);
  expect(offered('SELECT | FROM "my ""log"""', 'column')).toEqual(['"order"']);
  expect(offered('SELECT |', 'column')).toEqual(['delay', '"order"']);
});

test('nothing is offered inside text or a comment', () => {
  expect(offered("WHERE a = 'it''s |", 'variable')).toEqual([]);
  expect(offered('-- a note |', 'variable')).toEqual([]);
  expect(offered("-- it's\nWHERE a = 'b' AND c = $|", 'variable')).toEqual(['$origin']);
});

test('a suggestion replaces the name that is being typed', () => {
  expect(['avg(dé', 'IN ($or', 'a, '].map(typedPrefix)).toEqual(['dé', '$or', '']);
});
