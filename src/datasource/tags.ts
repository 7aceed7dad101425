// The choices of ad hoc filters and of the group-by variable.
import type { MetricFindValue } from '@grafana/data';
import { getTemplateSrv } from '@grafana/runtime';

import { findNamed, type Table } from '../model/catalog';
import type { Query } from '../model/query';
import type { Resources } from './Resources';

const MAX_TAG_VALUES = 1000;

/** The tables that a dashboard's queries read, or every table when that cannot be told. */
async function tablesOf(resources: Resources, queries: Query[]): Promise<Table[]> {
  const tableOf = async ({ sql, table }: Query): Promise<string | undefined> =>
    sql ? (await resources.parse(sql).catch(() => undefined))?.table : table;
  const [tables, names] = await Promise.all([resources.tables(), Promise.all(queries.map(tableOf))]);
  const used = new Set(names.map((name) => findNamed(tables, name && getTemplateSrv().replace(name))));
  return used.size === 0 || used.has(undefined) ? tables : tables.filter((table) => used.has(table));
}

function choices(texts: string[]): MetricFindValue[] {
  return [...new Set(texts)].map((text) => ({ text, value: text }));
}

export async function tagKeys(resources: Resources, queries: Query[] = []): Promise<MetricFindValue[]> {
  const tables = await tablesOf(resources, queries);
  return choices(tables.flatMap((table) => table.columns ?? []).map((column) => column.name));
}

export async function tagValues(resources: Resources, key: string, queries: Query[] = []): Promise<MetricFindValue[]> {
  const tables = (await tablesOf(resources, queries)).filter((table) => findNamed(table.columns ?? [], key));
  const lists = await Promise.all(tables.map((table) => resources.values(table.name, key, '', MAX_TAG_VALUES)));
  return choices(lists.flatMap((list) => list.values));
}
