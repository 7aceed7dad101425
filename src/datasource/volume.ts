// The histogram above log lines in Explore.
import { findNamed } from '../model/catalog';
import { type Key, type Query, withStatement } from '../model/query';
import { COUNT_ROWS } from '../model/statement';
import type { Outline } from './Outlines';

/** The columns from which internal/frames/logs.go takes a line's severity. */
const LEVEL_COLUMNS = ['level', 'severity', 'severity_text', 'loglevel', 'log_level', 'lvl'];

/** Explore wants this at once, and SQL takes a request to parse. So it only marks the query. */
export function volumeTarget(query: Query): Query | undefined {
  // Explore finds the query that a histogram belongs to by this prefix.
  return query.format === 'logs' && !query.hide
    ? { ...query, refId: `log-volume-${query.refId}`, volume: true }
    : undefined;
}

/** Counts all the rows that pass a query's filters, however few its limit shows. */
export function volumeOf(query: Query, outline: Outline | undefined): Query {
  const options: Query = { ...query, volume: undefined, format: 'timeseries', progressive: false, links: false };
  if (!outline?.timeColumn) {
    return withStatement(options, {});
  }
  const level = LEVEL_COLUMNS.map((name) => findNamed(outline.columns, name)).find((column) => column?.type === 'text');
  const groupBy: Key[] = [{ bucket: 'auto' }, ...(level ? [{ column: level.name, alias: 'level' }] : [])];
  return withStatement(options, {
    table: outline.table,
    where: outline.statement.where,
    aggregates: [COUNT_ROWS],
    groupBy,
  });
}
