// The builder's edits. Each keeps the clauses that refer to one another consistent.
import type { Aggregate, Condition, Key, Ranking, Statement } from './query';

export const COUNT_ROWS: Aggregate = { fn: 'count' };

export function aggregateText({ fn, column }: Aggregate): string {
  return `${fn}(${column || '*'})`;
}

export function keyText({ column = 'time', bin, binVariable, bucket, part, alias }: Key): string {
  const grain = binVariable ?? bin ?? bucket ?? part;
  return alias || (grain ? `${column} (${grain})` : column);
}

export function unaliased({ fn, column }: Aggregate): Aggregate {
  return { fn, column };
}

export function orNothing<T>(items: T[]): T[] | undefined {
  return items.length > 0 ? items : undefined;
}

/** Whether the statement draws several lines over time, so that top t means whole series. */
export function hasSeries({ groupBy = [], topSeries }: Statement): boolean {
  return Boolean(topSeries) || (groupBy.length > 1 && groupBy.some((key) => key.bucket));
}

/** Splits a statement into its top or bottom t and everything else. */
export function splitRanking(statement: Statement): { ranking?: Ranking; rest: Statement } {
  if (hasSeries(statement)) {
    return { ranking: statement.topSeries, rest: { ...statement, topSeries: undefined } };
  }
  const [first, ...others] = statement.orderBy ?? [];
  const { limit, limitVariable } = statement;
  if (!first?.aggregate || (limit ?? limitVariable) === undefined) {
    return { rest: statement };
  }
  return {
    ranking: { by: first.aggregate, desc: first.desc, limit, limitVariable },
    rest: { ...statement, orderBy: orNothing(others), limit: undefined, limitVariable: undefined },
  };
}

/** The inverse of splitRanking. */
export function joinRanking(rest: Statement, ranking: Ranking | undefined): Statement {
  if (!ranking) {
    return rest;
  }
  if (hasSeries(rest)) {
    return { ...rest, topSeries: ranking };
  }
  const { by, desc, limit, limitVariable } = ranking;
  return { ...rest, orderBy: [{ aggregate: by, desc }, ...(rest.orderBy ?? [])], limit, limitVariable };
}

/** Sets the key at an index, which may be one past the last. */
export function setKey(statement: Statement, index: number, key: Key): Statement {
  const { ranking, rest } = splitRanking(statement);
  return joinRanking({ ...rest, groupBy: (rest.groupBy ?? []).toSpliced(index, 1, key) }, ranking);
}

export function removeKey(statement: Statement, index: number): Statement {
  const { ranking, rest } = splitRanking(statement);
  const groupBy = (rest.groupBy ?? []).toSpliced(index, 1);
  const orderBy = (rest.orderBy ?? [])
    .filter((order) => order.key !== index)
    .map((order) => (order.key !== undefined && order.key > index ? { ...order, key: order.key - 1 } : order));
  // A ranking of series would turn into a ranking of the points of the one line left.
  const stillRanks = groupBy.some((key) => !key.bucket);
  return joinRanking(
    { ...rest, groupBy: orNothing(groupBy), orderBy: orNothing(orderBy) },
    stillRanks ? ranking : undefined,
  );
}

/** Changes a shown aggregate. What was ranked or ordered by it stays so. */
export function setAggregate(statement: Statement, index: number, next: Aggregate): Statement {
  const { aggregates = [], orderBy, topSeries } = statement;
  const old = aggregates[index];
  const follow = (used: Aggregate): Aggregate =>
    old && aggregateText(used) === aggregateText(old) ? unaliased(next) : used;
  return {
    ...statement,
    aggregates: aggregates.toSpliced(index, 1, next),
    orderBy: orderBy?.map((order) => (order.aggregate ? { ...order, aggregate: follow(order.aggregate) } : order)),
    topSeries: topSeries && { ...topSeries, by: follow(topSeries.by) },
  };
}

export function columnsUsed(statement: Statement): string[] {
  const leaves = (condition: Condition): Condition[] => condition.args?.flatMap(leaves) ?? [condition];
  const { aggregates = [], groupBy = [], having = [], orderBy = [], where, topSeries } = statement;
  return [
    ...aggregates,
    ...groupBy,
    ...having,
    ...orderBy.map((order) => order.aggregate),
    ...(where ? leaves(where) : []),
    topSeries?.by,
  ].flatMap((term) => term?.column || []);
}
