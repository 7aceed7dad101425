// The query JSON. internal/query/model.go is its definition and explains each field.
import type { DataQuery } from '@grafana/schema';

export const QUERY_VERSION = 1;

/** The length of the value axis that the backend assumes when it is told none. */
export const DEFAULT_HEIGHT_PX = 300;

export type Func =
  | 'avg'
  | 'sum'
  | 'count'
  | 'min'
  | 'max'
  | 'median'
  | 'quantile'
  | 'quantileDisc'
  | 'countDistinct'
  | 'stddev'
  | 'variance'
  | 'share'
  | 'expression';

/** A column, or an expression in its place. */
export interface Operand {
  column?: string;
  expression?: string;
}

export interface Aggregate extends Operand {
  fn: Func;
  quantile?: number;
  where?: Condition;
  perSecond?: boolean;
  alias?: string;
}

export interface Output extends Operand {
  alias?: string;
}

export interface Key extends Operand {
  bin?: number;
  binVariable?: string;
  bucket?: string;
  timeZone?: string;
  part?: string;
  alias?: string;
}

export type Value = string | number | boolean | null;

export interface Condition extends Operand {
  op: string;
  args?: Condition[];
  values?: Value[];
  escape?: string;
}

export interface Threshold extends Aggregate {
  op: string;
  value?: number;
  valueVariable?: string;
}

export interface Order extends Operand {
  key?: number;
  aggregate?: Aggregate;
  desc?: boolean;
}

export interface Ranking {
  by: Aggregate;
  desc?: boolean;
  limit?: number;
  limitVariable?: string;
}

export interface Statement {
  table?: string;
  aggregates?: Aggregate[];
  groupBy?: Key[];
  where?: Condition;
  having?: Threshold[];
  orderBy?: Order[];
  limit?: number;
  limitVariable?: string;
  topSeries?: Ranking;
  /** SQL does not spell this, so it stays beside it. */
  other?: boolean;
  /** Takes the place of aggregates in a query for rows. */
  select?: Output[];
  distinct?: boolean;
  offset?: number;
}

export interface Accuracy {
  exact?: boolean;
  delta?: number;
  heightPx?: number;
  measuredPx?: number;
  tolerancePx?: number;
  resolution?: number;
  axisMin?: number;
  axisMax?: number;
  compare?: string;
  adjacency?: Record<string, string[]>;
  seriesOrder?: boolean;
  settledShare?: number;
  valueShare?: number;
  valueWithin?: number;
  exactWinners?: boolean;
  maxRows?: number;
  maxMillis?: number;
  algorithm?: string;
  storedTotals?: boolean;
}

export interface Variable {
  values?: string[];
  all?: boolean;
}

export interface AdHocFilter {
  key: string;
  operator: string;
  value?: string;
  values?: string[];
}

export interface Query extends DataQuery, Statement {
  version?: number;
  /** Present, even when empty, while the editor is in SQL mode. */
  sql?: string;
  format?: string;
  band?: boolean;
  fill?: string;
  minInterval?: string;
  wholeBuckets?: boolean;
  legend?: string;
  /** A variable such as $client. While it is empty, the query is not sent. */
  needs?: string;
  timeZone?: string;
  ignoreTimeRange?: boolean;
  accuracy?: Accuracy;
  /** Saved only as false. Each request turns it on where Live can finish the answer. */
  progressive?: boolean;

  variables?: Record<string, Variable>;
  adHocFilters?: AdHocFilter[];
  adHocGroupBy?: string[];
  panel?: string;
  shared?: boolean;
  links?: boolean;
  /** Asks for the number of the query's rows over time, in place of the rows. */
  volume?: boolean;
}

/** The part of a query that SQL can spell. */
export function statementOf(query: Statement): Statement {
  const { table, aggregates, groupBy, where, having, orderBy, limit, limitVariable, topSeries } = query;
  const { other, select, distinct, offset } = query;
  return {
    table,
    aggregates,
    groupBy,
    where,
    having,
    orderBy,
    limit,
    limitVariable,
    topSeries,
    other,
    select,
    distinct,
    offset,
  };
}

export function isRows({ select }: Statement): boolean {
  return Boolean(select?.length);
}

export function withStatement(query: Query, statement: Statement): Query {
  return { ...query, ...statementOf(statement), sql: undefined, version: QUERY_VERSION };
}

export function withSql(query: Query, sql: string): Query {
  return { ...withStatement(query, { other: query.other }), sql };
}

export function isRunnable(query: Query): boolean {
  return Boolean(query.sql?.trim() || query.table);
}
