// The builder's edits. Each keeps the clauses that refer to one another consistent.
import { conditionSql } from './conditions';
import type { Aggregate, Condition, Key, Operand, Ranking, Statement } from './query';

export const COUNT_ROWS: Aggregate = { fn: 'count' };

export function operandText({ column, expression }: Operand): string | undefined {
  return expression ?? column;
}

/** Names an aggregate. Two with one name have one value. */
export function aggregateText(aggregate: Aggregate): string {
  const { fn, quantile, where, perSecond } = aggregate;
  const operands = [operandText(aggregate) || '*', quantile].filter((operand) => operand !== undefined).join(', ');
  const call = fn === 'expression' ? operands : `${fn}(${operands})`;
  return `${call}${where ? ` where ${conditionSql(where)}` : ''}${perSecond ? ' per second' : ''}`;
}

export function keyText({ bin, binVariable, bucket, part, alias, ...operand }: Key): string {
  const [name, grain] = [operandText(operand) ?? 'time', binVariable ?? bin ?? bucket ?? part];
  return alias || (grain ? `${name} (${grain})` : name);
}

export function unaliased({ fn, column, expression, quantile, where, perSecond }: Aggregate): Aggregate {
  return { fn, column, expression, quantile, where, perSecond };
}

/** Whether the statement draws counts or sums over time, which dip in a bucket that the range cuts short. */
export function addsUpOverTime({ aggregates = [], groupBy = [] }: Statement): boolean {
  return (
    groupBy.some((key) => key.bucket) && aggregates.some(({ fn }) => ['count', 'countDistinct', 'sum'].includes(fn))
  );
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
    return { ...rest, other: undefined };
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
  const { aggregates = [], groupBy = [], having = [], orderBy = [], select = [], where, topSeries } = statement;
  return [
    ...aggregates,
    ...aggregates.flatMap((aggregate) => (aggregate.where ? leaves(aggregate.where) : [])),
    ...select.filter(({ column }) => column !== '*'),
    ...groupBy,
    ...having,
    ...orderBy.map((order) => order.aggregate ?? order),
    ...(where ? leaves(where) : []),
    topSeries?.by,
  ].flatMap((term) => term?.column || []);
}
