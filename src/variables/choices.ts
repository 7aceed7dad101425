// Query variables: a column's values, names of tables or columns, or the first column of a query.
import { type DataFrame, type DataQueryRequest, FieldType } from '@grafana/data';
import { getTemplateSrv } from '@grafana/runtime';
import type { DataQuery } from '@grafana/schema';
import { lastValueFrom } from 'rxjs';

import type { DataSource } from '../datasource/DataSource';
import { type Column, findNamed, isNumeric } from '../model/catalog';
import type { Query } from '../model/query';

export const MAX_CHOICES = 10_000;

export interface VariableQuery extends DataQuery {
  kind?: 'values' | 'columns' | 'tables' | 'sql';
  table?: string;
  /** The column whose values are listed, or that the listed tables must have. */
  column?: string;
  /** Of a table's columns, lists only the first of these that it has. */
  firstOf?: string[];
  /** Only columns of numbers count, as those listed or as the one that tables must have. */
  numeric?: boolean;
  /** Text that the values must contain. With $__searchFilter it is what the viewer types. */
  search?: string;
  sql?: string;
}

/** Grafana starts a new variable with an empty string, and dashboards written by hand often give SQL as one. */
export function asVariableQuery(saved: VariableQuery | string | undefined): VariableQuery {
  if (typeof saved === 'object') {
    return saved;
  }
  return saved ? { refId: 'variable', kind: 'sql', sql: saved } : { refId: 'variable', kind: 'values' };
}

export async function listChoices(datasource: DataSource, request: DataQueryRequest<VariableQuery>): Promise<string[]> {
  const query = asVariableQuery(request.targets[0]);
  // These go into a URL's parameters, never into SQL.
  const fill = (text = ''): string =>
    getTemplateSrv().replace(text, { __searchFilter: { value: '' }, ...request.scopedVars }, 'raw');
  const [table, column] = [fill(query.table), fill(query.column)];
  const eligible = (columns: Column[]): Column[] => (query.numeric ? columns.filter(isNumeric) : columns);
  switch (query.kind ?? 'values') {
    case 'tables':
      return (await datasource.resources.tables())
        .filter(({ columns }) => !column || findNamed(eligible(columns ?? []), column))
        .map(({ name }) => name);
    case 'columns':
      return table ? columnNames(eligible((await datasource.resources.schema(table)).columns), query.firstOf) : [];
    case 'values':
      return table && column
        ? (await datasource.resources.values(table, column, fill(query.search), MAX_CHOICES)).values
        : [];
    case 'sql':
      return firstColumn(datasource, request, query.sql);
  }
}

function columnNames(columns: Column[], firstOf: string[] | undefined): string[] {
  const listed = firstOf ? firstOf.flatMap((name) => findNamed(columns, name) ?? []).slice(0, 1) : columns;
  return listed.map(({ name }) => name);
}

async function firstColumn(
  datasource: DataSource,
  request: DataQueryRequest,
  sql: string | undefined,
): Promise<string[]> {
  // Only the keys are shown, so only which groups are listed must be certain.
  const accuracy = { resolution: 0, valueShare: 0 };
  const target: Query = { refId: 'variable', sql, format: 'table', progressive: false, links: false, accuracy };
  const response = await lastValueFrom(datasource.query({ ...request, targets: [target] }));
  const failure = response.errors?.[0] ?? response.error;
  if (failure) {
    throw new Error(failure.message);
  }
  const field = (response.data[0] as DataFrame | undefined)?.fields[0];
  const values = field?.values.filter((value) => value !== null) ?? [];
  return values.map((value) => (field?.type === FieldType.time ? new Date(value).toISOString() : String(value)));
}
