// The builder's aggregate functions, and what each of them takes.
import { type Column, findNamed, isNumeric } from './catalog';
import { defaultAggregate } from './defaults';
import type { Aggregate, Func } from './query';

interface Kind {
  label: string;
  takes: 'number' | 'any column' | 'rows or column' | 'condition' | 'expression';
  /** Its values add up over time, so that a rate makes sense. */
  adds?: boolean;
}

export const FUNCTIONS: Record<Func, Kind> = {
  count: { label: 'Count', takes: 'rows or column', adds: true },
  avg: { label: 'Average', takes: 'number' },
  sum: { label: 'Sum', takes: 'number', adds: true },
  quantile: { label: 'Percentile', takes: 'number' },
  median: { label: 'Median', takes: 'number' },
  share: { label: 'Share of rows', takes: 'condition' },
  countDistinct: { label: 'Distinct count', takes: 'any column' },
  min: { label: 'Minimum', takes: 'number' },
  max: { label: 'Maximum', takes: 'number' },
  stddev: { label: 'Standard deviation', takes: 'number' },
  variance: { label: 'Variance', takes: 'number' },
  quantileDisc: { label: 'Percentile, nearest row', takes: 'number' },
  expression: { label: 'SQL expression', takes: 'expression' },
};

/** Changes an aggregate's function, and keeps as much of the rest as fits. The result can always run. */
export function withFunction<T extends Aggregate>(old: T, fn: Func, columns: Column[]): T {
  const { takes, adds } = FUNCTIONS[fn];
  const kept = old.fn === 'expression' ? {} : { column: old.column, expression: old.expression };
  const known = findNamed(columns, kept.column);
  const fits = Boolean(kept.column ?? kept.expression) && (takes === 'any column' || !known || isNumeric(known));
  const measure = defaultAggregate(columns).column ?? columns.find(isNumeric)?.name;
  const first = takes === 'number' ? measure : (columns.find(({ type }) => type === 'text') ?? columns[0])?.name;
  const bare: T = {
    ...old,
    fn,
    column: undefined,
    expression: undefined,
    quantile: fn.startsWith('quantile') ? (old.quantile ?? 0.95) : undefined,
    perSecond: adds ? old.perSecond : undefined,
  };
  switch (takes) {
    case 'rows or column':
      return bare;
    case 'condition':
      return { ...bare, where: old.where ?? { op: 'isNotNull', column: known?.name ?? first } };
    case 'expression':
      return { ...bare, expression: 'count(*)', where: undefined };
    default:
      return { ...bare, ...(fits ? kept : { column: first }) };
  }
}
