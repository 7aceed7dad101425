// The link from a bar or a point to the rows behind it, in Explore.
import { type DataFrame, type DataLink, FieldType, type TimeRange } from '@grafana/data';

import { answerMeta, type KeyValue, type Links } from '../model/answer';
import { quoteName } from '../model/completion';
import { allOf, literalSql } from '../model/conditions';
import { latestRows } from '../model/defaults';
import { addFilter } from '../model/filters';
import { type Condition, type Key, type Query, QUERY_VERSION } from '../model/query';
import type { Outline } from './Outlines';
import { referencedNames } from './variables';

export interface LinkSource {
  /** The query with its variables' values and the dashboard's filters. */
  query: Query;
  outline: Outline;
  range: TimeRange;
}

export function withRowLinks(frames: DataFrame[], sources: LinkSource[]): DataFrame[] {
  return frames.map((frame) => {
    const source = sources.find(({ query }) => query.refId === frame.refId);
    const links = source && answerMeta(frames, source.query.refId)?.links;
    if (
      !source ||
      !links?.keys.every((key) => key.column || expressionOf(source.outline.statement.groupBy?.[key.position]))
    ) {
      return frame;
    }
    const findRow = rowFinder(frame, links);
    const fields = frame.fields.map((field) => {
      const name = [field.config.displayNameFromDS, field.name].find(
        (each) => each && Object.hasOwn(links.fields, each),
      );
      const shared = name && field.type === FieldType.number ? links.fields[name] : undefined;
      if (!shared) {
        return field;
      }
      // A URL, because Grafana would splice variables into the query of an internal link as text.
      const link: DataLink = {
        title: 'Show the rows',
        url: '',
        onBuildUrl: ({ replaceVariables }) => {
          const row = replaceVariables && findRow(replaceVariables);
          return row ? exploreUrl(rowsBehind(source, links, [...row, ...shared]), source.range) : '';
        },
      };
      return { ...field, config: { ...field.config, links: [link] } };
    });
    return { ...frame, fields };
  });
}

/** Finds the clicked row by its time or its label, since a panel may have joined or sorted the rows. */
function rowFinder(frame: DataFrame, { rows }: Links): (replace: (text: string) => string) => KeyValue[] | undefined {
  const [first] = frame.fields;
  const isTimed = first?.type === FieldType.time;
  const idOf = (row: KeyValue[] | null, index: number): string =>
    isTimed ? String(Date.parse(String([row?.[0]].flat()[0]))) : String(first?.values[index] ?? '');
  const byId = new Map<string, KeyValue[] | null>();
  rows.forEach((row, index) => byId.set(idOf(row, index), byId.has(idOf(row, index)) ? null : row));
  return (replace) =>
    rows[0]?.length === 0 ? [] : (byId.get(replace(isTimed ? '${__value.time}' : '${__data.fields[0]}')) ?? undefined);
}

function expressionOf({ expression, part, column }: Key = {}): string | undefined {
  return part ? `${part.toLowerCase()}(${column ? quoteName(column) : '$__time'})` : expression;
}

/** The query for the latest rows of one group. */
export function rowsBehind({ query, outline }: Omit<LinkSource, 'range'>, links: Links, values: KeyValue[]): Query {
  const { datasource, variables, adHocFilters, timeZone, ignoreTimeRange } = query;
  const { where, groupBy = [], aggregates = [] } = outline.statement;
  const [only] = aggregates.length === 1 ? aggregates : [];
  const start: Query = {
    ...{ refId: 'A', version: QUERY_VERSION, datasource, adHocFilters, timeZone, ignoreTimeRange },
    ...latestRows({ name: outline.table, timeColumn: outline.timeColumn }),
    where: allOf(where, only?.fn === 'share' ? undefined : only?.where),
  };
  const narrowed = links.keys.reduce((rows, key, index) => {
    const value = values[index] ?? null;
    if (key.column && !key.bin && typeof value === 'string') {
      return addFilter(rows, { key: key.column, operator: '=', value });
    }
    return { ...rows, where: allOf(rows.where, keyCondition(key, groupBy[key.position], value)) };
  }, start);
  const used = Object.entries(variables ?? {}).filter(([name]) => referencedNames(narrowed).includes(name));
  return { ...narrowed, variables: used.length > 0 ? Object.fromEntries(used) : undefined };
}

function keyCondition(
  { column, bin = 0, type }: Links['keys'][number],
  key: Key | undefined,
  value: KeyValue,
): Condition | undefined {
  if (!column) {
    const literal = ['text', 'time'].includes(type) ? literalSql(String(value)) : value;
    return { op: 'expression', expression: `(${expressionOf(key)}) ${value === null ? 'IS NULL' : `= ${literal}`}` };
  }
  if (value === null) {
    return { op: 'isNull', column };
  }
  const [from, to] = Array.isArray(value) ? value : [Number(value), Number((Number(value) + bin).toPrecision(15))];
  return allOf({ op: '>=', column, values: [from] }, { op: '<', column, values: [to] });
}

function exploreUrl(query: Query, { from, to }: TimeRange): string {
  const range = { from: String(from.valueOf()), to: String(to.valueOf()) };
  const panes = { rows: { datasource: query.datasource?.uid, queries: [query], range } };
  return `/explore?schemaVersion=1&panes=${encodeURIComponent(JSON.stringify(panes))}`;
}
