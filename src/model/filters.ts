// Filters that come from a click on a value.
import { allOf, rowsOf, whereOf } from './conditions';
import type { AdHocFilter, Condition, Query } from './query';
import { orNothing } from './statement';

function identity({ key, operator, value, values }: AdHocFilter): string {
  return JSON.stringify([key, operator, String(value), values]);
}

/** A query's own filters and the dashboard's, each once. */
export function mergeFilters(own: AdHocFilter[] = [], added: AdHocFilter[] = []): AdHocFilter[] | undefined {
  const all = [...own, ...added].map(({ key, operator, value, values }) => ({ key, operator, value, values }));
  return orNothing([...new Map(all.map((filter) => [identity(filter), filter])).values()]);
}

function conditionOf({ key, operator, value }: AdHocFilter): Condition {
  // Grafana's table passes an empty cell's null on as it is.
  if (value === undefined || value === null) {
    return { op: operator === '=' ? 'isNull' : 'isNotNull', column: key };
  }
  return { op: operator, column: key, values: [String(value)] };
}

function isSame(a: Condition, b: Condition): boolean {
  return a.op === b.op && a.column === b.column && String(a.values) === String(b.values);
}

export function hasFilter(query: Query, filter: AdHocFilter): boolean {
  return (
    rowsOf(query.where).some(({ condition }) => isSame(condition, conditionOf(filter))) ||
    Boolean(query.adHocFilters?.some((other) => identity(other) === identity(filter)))
  );
}

/** The filter goes beside SQL, whose text is the user's, and beside any query if its value looks like a variable. */
export function addFilter(query: Query, filter: AdHocFilter): Query {
  if (hasFilter(query, filter)) {
    return query;
  }
  const value = String(filter.value ?? null);
  if (query.sql !== undefined || /\$|\[\[/.test(value)) {
    return { ...query, adHocFilters: mergeFilters(query.adHocFilters, [{ ...filter, value }]) };
  }
  return { ...query, where: allOf(query.where, conditionOf(filter)) };
}

function removeFilter(query: Query, filter: AdHocFilter): Query {
  return {
    ...query,
    where: whereOf(rowsOf(query.where).filter(({ condition }) => !isSame(condition, conditionOf(filter)))),
    adHocFilters: orNothing((query.adHocFilters ?? []).filter((other) => identity(other) !== identity(filter))),
  };
}

/** Adds a filter in place of its opposite, or removes it if it is there. */
export function toggleFilter(query: Query, filter: AdHocFilter): Query {
  const opposite = { ...filter, operator: filter.operator === '=' ? '!=' : '=' };
  return hasFilter(query, filter) ? removeFilter(query, filter) : addFilter(removeFilter(query, opposite), filter);
}
