// The statement that a new query starts from.
import { type Column, findNamed, isNumeric, type Table } from './catalog';
import { type Aggregate, isRows, type Statement } from './query';
import { columnsUsed, COUNT_ROWS } from './statement';

export const DEFAULT_TOP = 10;
const DEFAULT_ROWS = 100;

export function defaultAggregate(columns: Column[]): Aggregate {
  const isIdentifier = (name: string): boolean => /(^|[_ ])id$/i.test(name) || /[a-z]Id$/.test(name);
  const isCode = (name: string): boolean => /(^|_)(status|code|port)$/i.test(name);
  const measure = columns.find((column) => isNumeric(column) && !isIdentifier(column.name) && !isCode(column.name));
  return measure ? { fn: 'avg', column: measure.name } : COUNT_ROWS;
}

/** A trend for a panel that needs a time axis, and otherwise the top groups. */
export function defaultStatement(table: Table, wantsTime: boolean): Statement {
  const columns = table.columns ?? [];
  const aggregate = defaultAggregate(columns);
  const start: Statement = { table: table.name, aggregates: [aggregate] };
  const group = table.clusterColumns?.[0] ?? columns.find((column) => column.type === 'text')?.name;
  if (table.timeColumn && (wantsTime || !group)) {
    return { ...start, groupBy: [{ column: table.timeColumn, bucket: 'auto' }] };
  }
  if (!group) {
    return start;
  }
  return { ...start, groupBy: [{ column: group }], orderBy: [{ aggregate, desc: true }], limit: DEFAULT_TOP };
}

/** The latest rows, in all their columns. */
export function latestRows({ name, timeColumn }: Pick<Table, 'name' | 'timeColumn'>): Statement {
  const orderBy = timeColumn ? [{ column: timeColumn, desc: true }] : undefined;
  return { table: name, select: [{ column: '*' }], orderBy, limit: DEFAULT_ROWS };
}

/** Moves a statement to another table, or starts again if that lacks one of its columns. */
export function moveToTable(statement: Statement, table: Table): Statement {
  const fits = columnsUsed(statement).every((name) => findNamed(table.columns ?? [], name));
  if (fits && (statement.aggregates?.length || isRows(statement))) {
    return { ...statement, table: table.name };
  }
  const wantsTime = Boolean(statement.groupBy?.some((key) => key.bucket));
  return isRows(statement) ? latestRows(table) : defaultStatement(table, wantsTime);
}
