// A condition as the builder's rows, which are joined by AND or by OR.
import { type Column, isNumeric } from './catalog';
import { quoteName } from './names';
import type { Condition, Value } from './query';

interface Operator {
  label: string;
  /** Its spelling, where that is not its label. */
  sql?: string;
  takes: 0 | 1 | 2 | 'list';
  textOnly?: boolean;
}

export const OPERATORS: Record<string, Operator> = {
  in: { label: 'is one of', sql: 'IN', takes: 'list' },
  notIn: { label: 'is none of', sql: 'NOT IN', takes: 'list' },
  '=': { label: '=', takes: 1 },
  '!=': { label: '!=', takes: 1 },
  '<': { label: '<', takes: 1 },
  '<=': { label: '<=', takes: 1 },
  '>': { label: '>', takes: 1 },
  '>=': { label: '>=', takes: 1 },
  between: { label: 'is between', sql: 'BETWEEN', takes: 2 },
  notBetween: { label: 'is not between', sql: 'NOT BETWEEN', takes: 2 },
  like: { label: 'is like', sql: 'LIKE', takes: 1, textOnly: true },
  notLike: { label: 'is not like', sql: 'NOT LIKE', takes: 1, textOnly: true },
  ilike: { label: 'is like (any case)', sql: 'ILIKE', takes: 1, textOnly: true },
  notIlike: { label: 'is not like (any case)', sql: 'NOT ILIKE', takes: 1, textOnly: true },
  regex: { label: 'matches regex', takes: 1, textOnly: true },
  notRegex: { label: 'does not match regex', takes: 1, textOnly: true },
  isNull: { label: 'is null', sql: 'IS NULL', takes: 0 },
  isNotNull: { label: 'is not null', sql: 'IS NOT NULL', takes: 0 },
  timeRange: { label: 'is in the time range', takes: 0 },
};

export function operatorsFor(column: Column | undefined): string[] {
  return Object.entries(OPERATORS)
    .filter(
      ([op, { textOnly }]) =>
        !column || (op === 'timeRange' ? column.type === 'time' : !textOnly || column.type === 'text'),
    )
    .map(([op]) => op);
}

/** A row that the builder is filling in. It stays out of the query until it has its values. */
export interface FilterRow {
  condition: Condition;
  draft?: boolean;
}

export type Joiner = 'and' | 'or';

export function rowsOf(where: Condition | undefined, joiner: Joiner = 'and'): FilterRow[] {
  const conditions = where?.op === joiner ? (where.args ?? []) : where ? [where] : [];
  return conditions.map((condition) => ({ condition }));
}

export function whereOf(rows: FilterRow[], joiner: Joiner = 'and'): Condition | undefined {
  const args = rows.filter((row) => !row.draft).map((row) => row.condition);
  // An OR of one stays a group, which is where its second condition will go.
  return args.length > 1 || (args.length === 1 && joiner === 'or') ? { op: joiner, args } : args[0];
}

/** The condition that a row meets all of these. */
export function allOf(...conditions: Array<Condition | undefined>): Condition | undefined {
  return whereOf(conditions.flatMap((condition) => rowsOf(condition)));
}

export function isGroup({ op }: Condition): boolean {
  return ['and', 'or', 'not'].includes(op);
}

export function editedRow(condition: Condition): FilterRow {
  if (isGroup(condition) || condition.op === 'expression') {
    return { condition, draft: !condition.args?.length && !condition.expression };
  }
  const takes = OPERATORS[condition.op]?.takes;
  const given = (condition.values ?? []).filter((value) => value !== null).length;
  return { condition, draft: takes === 'list' ? given === 0 : given !== takes };
}

export function newRow(column: Column): FilterRow {
  return editedRow({ op: isNumeric(column) || column.type === 'time' ? '>' : 'in', column: column.name });
}

/** Whether a row's controls can show all of it. Other rows are kept as they are. */
export function isEditable({ condition, draft }: FilterRow): boolean {
  const hasControls = condition.op in OPERATORS || condition.op === 'expression' || isGroup(condition);
  return Boolean(draft) || (hasControls && !editedRow(condition).draft && !condition.values?.includes(null));
}

export function withOperator(condition: Condition, op: string): Condition {
  const takes = OPERATORS[op]?.takes;
  const values = condition.values?.filter((value) => value !== null).slice(0, takes === 'list' ? undefined : takes);
  return {
    ...condition,
    op,
    values: values?.length ? values : undefined,
    escape: /like$/i.test(op) ? condition.escape : undefined,
  };
}

/** Typed text as a value. Numbers that JavaScript would alter stay text, which the backend converts. */
export function valueOf(text: string, column: Column | undefined): Value {
  if (column?.type === 'boolean' && (text === 'true' || text === 'false')) {
    return text === 'true';
  }
  const number = Number(text);
  return isNumeric(column) && Number.isFinite(number) && String(number) === text ? number : text;
}

export function literalSql(value: Value): string {
  return typeof value === 'string' ? `'${value.replaceAll("'", "''")}'` : String(value).toUpperCase();
}

/** A condition as SQL that can be pasted into SQL mode. */
export function conditionSql({ op, args = [], column, expression = '', values = [], escape }: Condition): string {
  const nested = args.map((arg) => (arg.args || arg.expression ? `(${conditionSql(arg)})` : conditionSql(arg)));
  const [name, literals] = [column ? quoteName(column) : '$__time', values.map(literalSql)];
  switch (op) {
    case 'expression':
      return expression;
    case 'not':
      return `NOT ${nested.join('')}`;
    case 'and':
    case 'or':
      return nested.join(` ${op.toUpperCase()} `) || literalSql(op === 'and');
    case 'timeRange':
      return `$__timeFilter(${name})`;
    case 'regex':
    case 'notRegex':
      return `${op === 'regex' ? '' : 'NOT '}regexp_matches(${name}, ${literals.join('')})`;
    case 'in':
    case 'notIn':
      return values.length > 0 ? `${name} ${OPERATORS[op]?.sql} (${literals.join(', ')})` : literalSql(op === 'notIn');
    default:
      return [name, OPERATORS[op]?.sql ?? op, literals.join(' AND '), escape && `ESCAPE ${literalSql(escape)}`]
        .filter(Boolean)
        .join(' ');
  }
}
