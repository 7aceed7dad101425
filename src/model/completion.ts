// What SQL mode offers at the cursor.
import { findNamed, type Table } from './catalog';
import { quoteName } from './names';

export interface Suggestion {
  label: string;
  insert: string;
  kind: 'table' | 'column' | 'variable' | 'function' | 'keyword';
  detail?: string;
}

const KEYWORDS = [
  ...['SELECT', 'FROM', 'WHERE', 'GROUP BY', 'HAVING', 'ORDER BY', 'LIMIT', 'AS', 'ASC', 'DESC'],
  ...['AND', 'OR', 'NOT', 'IN', 'BETWEEN', 'LIKE', 'ILIKE', 'IS NULL', 'IS NOT NULL'],
  ...['DISTINCT', 'CASE', 'WHEN', 'THEN', 'ELSE', 'END', 'FILTER', 'OFFSET', 'WITH', 'UNION ALL', 'INTERVAL'],
];

const FUNCTIONS: Record<string, string> = {
  avg: 'avg(column)',
  sum: 'sum(column)',
  count: 'count(*) or count(column)',
  min: 'min(column), always exact',
  max: 'max(column), always exact',
  median: 'median(column)',
  quantile_cont: 'quantile_cont(column, 0.95)',
  count_if: 'count_if(condition)',
  stddev: 'stddev(column)',
  round: 'round(number, places)',
  coalesce: 'coalesce(value, otherwise)',
  lower: 'lower(text)',
  split_part: "split_part(text, '/', 2)",
  regexp_extract: "regexp_extract(text, 'pattern', group)",
  floor: 'floor(column / 250) * 250',
  date_trunc: "date_trunc('day', column)",
  hour: 'hour(column)',
  dayofweek: 'dayofweek(column), Sunday is 0',
  regexp_matches: "regexp_matches(column, 'pattern')",
  $__timeGroup: '$__timeGroup(column, $__interval)',
  $__timeFilter: '$__timeFilter(column)',
  $__time: "the table's time column",
  $__interval_s: 'the seconds in a bucket',
  $__range_s: 'the seconds in the time range',
};

/** The part of a name that is typed just before the cursor, and that a suggestion replaces. */
export function typedPrefix(before: string): string {
  return /[$\p{L}\p{N}_]*$/u.exec(before.slice(-200))?.[0] ?? '';
}

export function suggest(sql: string, cursor: number, tables: Table[], variables: string[]): Suggestion[] {
  const before = sql.slice(0, cursor);
  const outsideQuotes = before.replace(/'[^']*'|"[^"]*"|--.*\n/g, ' ');
  if (/['"]|--/.test(outsideQuotes)) {
    return [];
  }
  if (/\bfrom\s+$/i.test(before.slice(0, cursor - typedPrefix(before).length))) {
    return tables.map(({ name }) => ({ label: name, insert: quoteName(name), kind: 'table' }));
  }
  const columns = new Map(
    tablesIn(sql, tables)
      .flatMap((table) => table.columns ?? [])
      .map((c) => [c.name, c.type]),
  );
  return [
    ...[...columns].map(([name, type]): Suggestion => ({
      label: name,
      insert: quoteName(name),
      kind: 'column',
      detail: type,
    })),
    ...variables.map((name): Suggestion => ({ label: name, insert: name, kind: 'variable' })),
    ...Object.entries(FUNCTIONS).map(([name, detail]): Suggestion => ({
      label: name,
      insert: name,
      kind: 'function',
      detail,
    })),
    ...KEYWORDS.map((keyword): Suggestion => ({ label: keyword, insert: keyword, kind: 'keyword' })),
  ];
}

/** The table after FROM, or all of them while there is none. */
export function tablesIn(sql: string, tables: Table[]): Table[] {
  const named = [...sql.matchAll(/\bfrom\s+(?:"((?:[^"]|"")+)"|([\p{L}\p{N}_]+))/giu)].flatMap(
    ([, quoted, plain]) => findNamed(tables, quoted?.replaceAll('""', '"') ?? plain) ?? [],
  );
  return named.length > 0 ? named : tables;
}
