// Queries to learn from, written for one of the data source's own tables so that they run.
import { isNumeric, type Table } from './catalog';
import { quoteName } from './names';
import { defaultAggregate } from './defaults';
import { breakClauses } from './text';

export interface Example {
  title: string;
  /** The panel to draw it with. */
  panel: string;
  sql: string;
  format?: string;
}

export function examplesFor(table: Table): Example[] {
  const columns = table.columns ?? [];
  const texts = columns.filter((column) => column.type === 'text').map(({ name }) => name);
  const groups = [...new Set([...(table.clusterColumns ?? []), ...texts])];
  const [group, second] = groups.map(quoteName);
  const measured = defaultAggregate(columns).column ?? columns.find(isNumeric)?.name;
  const measure = measured && quoteName(measured);
  const time = table.timeColumn && quoteName(table.timeColumn);
  const [from, bucket] = [`FROM ${quoteName(table.name)}`, `$__timeGroup(${time}, $__interval) AS time`];
  const all: Array<Example & { needs: Array<string | undefined> }> = [
    {
      title: 'The ten largest groups',
      panel: 'Bar chart',
      needs: [group],
      sql: `SELECT ${group}, count(*) ${from} GROUP BY 1 ORDER BY 2 DESC LIMIT 10`,
    },
    {
      title: 'Rows per second',
      panel: 'Time series',
      needs: [time],
      sql: `SELECT ${bucket}, count(*) / $__interval_s AS rate ${from} GROUP BY 1`,
    },
    {
      title: 'The median and the 95th percentile',
      panel: 'Time series',
      needs: [time, measure],
      sql: `SELECT ${bucket}, median(${measure}) AS p50, quantile_cont(${measure}, 0.95) AS p95 ${from} GROUP BY 1`,
    },
    {
      title: 'The share of rows that match a condition',
      panel: 'Bar chart',
      needs: [group, measure],
      sql: `SELECT ${group}, count(*) FILTER (WHERE ${measure} > 100) / count(*) AS share ${from} GROUP BY 1 ORDER BY 2 DESC LIMIT 10`,
    },
    {
      title: 'Distinct values',
      panel: 'Stat',
      needs: [group],
      sql: `SELECT count(DISTINCT ${group}) ${from}`,
    },
    {
      title: 'Bars from two keys',
      panel: 'Bar chart',
      needs: [group, second],
      format: 'grouped',
      sql: `SELECT ${group}, ${second}, count(*) ${from} GROUP BY 1, 2 ORDER BY 3 DESC LIMIT 20`,
    },
    {
      title: 'A distribution over time',
      panel: 'Heatmap',
      needs: [time, measure],
      format: 'heatmap',
      sql: `SELECT ${bucket}, pow(2, floor(log2(${measure}))) AS size, count(*) ${from} WHERE ${measure} > 0 GROUP BY 1, 2`,
    },
    {
      title: 'The latest rows',
      panel: 'Logs',
      needs: [time],
      format: 'logs',
      sql: `SELECT * ${from} ORDER BY ${time} DESC LIMIT 100`,
    },
    { title: 'Some rows', panel: 'Table', needs: [], sql: `SELECT * ${from} LIMIT 100` },
  ];
  return all
    .filter(({ needs }) => needs.every(Boolean))
    .map(({ needs, ...example }) => ({ ...example, sql: breakClauses(example.sql) }));
}
