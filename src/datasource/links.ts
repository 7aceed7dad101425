// The link from a bar or a point to the rows behind it, in Explore.
import { type DataFrame, type DataLink, FieldType, type TimeRange } from '@grafana/data';

import { answerMeta, type CellKey, type Links } from '../model/answer';
import type { Query } from '../model/query';
import { canSelect, rowsBehind } from './behind';
import type { Outline } from './Outlines';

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
    if (!source || !links?.keys.every((key) => canSelect(key, source.outline))) {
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
          const rows = row && rowsBehind(source.query, source.outline, links, [...row, ...shared]);
          return rows ? exploreUrl(rows, source.range) : '';
        },
      };
      return { ...field, config: { ...field.config, links: [link] } };
    });
    return { ...frame, fields };
  });
}

/** Finds the clicked row by its time or its label, since a panel may have joined or sorted the rows. */
function rowFinder(frame: DataFrame, { rows }: Links): (replace: (text: string) => string) => CellKey[] | undefined {
  const [first] = frame.fields;
  const isTimed = first?.type === FieldType.time;
  const idOf = (row: CellKey[], index: number): string =>
    isTimed ? String(Date.parse(String([row[0]].flat()[0]))) : String(first?.values[index] ?? '');
  const byId = new Map<string, CellKey[] | null>();
  rows.forEach((row, index) => byId.set(idOf(row, index), byId.has(idOf(row, index)) ? null : row));
  return (replace) =>
    rows[0]?.length === 0 ? [] : (byId.get(replace(isTimed ? '${__value.time}' : '${__data.fields[0]}')) ?? undefined);
}

function exploreUrl(query: Query, { from, to }: TimeRange): string {
  const range = { from: String(from.valueOf()), to: String(to.valueOf()) };
  const panes = { rows: { datasource: query.datasource?.uid, queries: [query], range } };
  return `/explore?schemaVersion=1&panes=${encodeURIComponent(JSON.stringify(panes))}`;
}
