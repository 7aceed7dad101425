// The WHERE clause as the builder's rows, which are joined by AND.
import { type Column, isNumeric } from './catalog';
import type { Condition, Value } from './query';

interface Operator {
  label: string;
  takes: 0 | 1 | 2 | 'list';
  textOnly?: boolean;
}

export const OPERATORS: Record<string, Operator> = {
  in: { label: 'is one of', takes: 'list' },
  notIn: { label: 'is none of', takes: 'list' },
  '=': { label: '=', takes: 1 },
  '!=': { label: '!=', takes: 1 },
  '<': { label: '<', takes: 1 },
  '<=': { label: '<=', takes: 1 },
  '>': { label: '>', takes: 1 },
  '>=': { label: '>=', takes: 1 },
  between: { label: 'is between', takes: 2 },
  notBetween: { label: 'is not between', takes: 2 },
  like: { label: 'is like', takes: 1, textOnly: true },
  notLike: { label: 'is not like', takes: 1, textOnly: true },
  ilike: { label: 'is like (any case)', takes: 1, textOnly: true },
  notIlike: { label: 'is not like (any case)', takes: 1, textOnly: true },
  regex: { label: 'matches regex', takes: 1, textOnly: true },
  notRegex: { label: 'does not match regex', takes: 1, textOnly: true },
  isNull: { label: 'is null', takes: 0 },
  isNotNull: { label: 'is not null', takes: 0 },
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

export function rowsOf(where: Condition | undefined): FilterRow[] {
  const conditions = where?.op === 'and' ? (where.args ?? []) : where ? [where] : [];
  return conditions.map((condition) => ({ condition }));
}

export function whereOf(rows: FilterRow[]): Condition | undefined {
  const args = rows.filter((row) => !row.draft).map((row) => row.condition);
  return args.length > 1 ? { op: 'and', args } : args[0];
}

export function editedRow(condition: Condition): FilterRow {
  const takes = OPERATORS[condition.op]?.takes;
  const given = (condition.values ?? []).filter((value) => value !== null).length;
  return { condition, draft: takes === 'list' ? given === 0 : given !== takes };
}

export function newRow(column: Column): FilterRow {
  return editedRow({ op: isNumeric(column) || column.type === 'time' ? '>' : 'in', column: column.name });
}

/** Whether a row's controls can show all of it. Other rows are kept as they are. */
export function isEditable({ condition, draft }: FilterRow): boolean {
  return (
    Boolean(draft) || (condition.op in OPERATORS && !editedRow(condition).draft && !condition.values?.includes(null))
  );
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

/** A condition in words, for display only. */
export function conditionText({ op, args = [], column = 'time', values = [] }: Condition): string {
  const nested = args.map((arg) => (arg.args ? `(${conditionText(arg)})` : conditionText(arg)));
  if (op === 'not') {
    return `NOT ${nested.join('')}`;
  }
  if (op === 'and' || op === 'or') {
    return nested.join(` ${op.toUpperCase()} `);
  }
  const operator = OPERATORS[op];
  const shown = values.map((value) => JSON.stringify(value)).join(operator?.takes === 2 ? ' and ' : ', ');
  return `${column} ${operator?.label ?? op} ${shown}`.trim();
}
