import { type DateTime, dateTimeFormat } from '@grafana/data';
import { Box, Text } from '@grafana/ui';
import React, { type ReactElement, useCallback } from 'react';

import { useLoaded } from '../controls/useLoaded';
import { rowsText } from '../model/answer';
import { type Catalog, spanOf, type Table, type WatchStatus } from '../model/catalog';
import { PlainTable } from './PlainTable';
import { fetchCatalog } from './routes';

/** The tables of the settings as they were last saved. Each save raises the version. */
export function TableList({ uid, version }: { uid: string; version?: number }): ReactElement {
  const { value: catalog, error } = useLoaded(
    useCallback(() => fetchCatalog(uid, version), [uid, version]),
    watchesFiles,
  );
  const tables = catalog?.tables ?? [];
  const watched = catalog?.watch ?? [];
  const names = [...new Set([...tables.map(({ name }) => name), ...watched.map(({ table }) => table)])];
  const listed = names.length > 0 ? 'As of the last Save & test.' : 'There are none yet.';
  const caption = catalog ? listed : 'Listing them. The demo takes a few seconds to make.';
  return (
    <Box marginY={3}>
      <Text element="h3" variant="h3">
        Tables
      </Text>
      <Text element="p" color="secondary" variant="bodySmall">
        {error ? `They could not be listed: ${error}` : caption}
      </Text>
      {names.length > 0 && (
        <PlainTable label="Tables" headings={['Name', 'Rows', 'Times', 'Columns']}>
          {names.map((name) => (
            <TableRow
              key={name}
              name={name}
              table={tables.find((table) => table.name === name)}
              watch={watched.find(({ table }) => table === name)}
            />
          ))}
        </PlainTable>
      )}
    </Box>
  );
}

function TableRow({ name, table, watch }: { name: string; table?: Table; watch?: WatchStatus }): ReactElement {
  const error = table?.error ?? watch?.error;
  const span = table && spanOf(table);
  const day = (time: DateTime): string => dateTimeFormat(time, { format: 'YYYY-MM-DD' });
  return (
    <tr>
      <td>{name}</td>
      <td>{watch?.loading ? `loading, ${Math.floor(watch.progress * 100)}%` : table?.rows.toLocaleString('en-US')}</td>
      <td>{span && `${day(span.from)} to ${day(span.to)}`}</td>
      <td>
        {table?.columns?.map((column) => `${column.name} (${column.type})`).join(', ')}
        {watch?.notes?.map((note) => (
          <Text key={note} element="p" color="secondary" variant="bodySmall">
            {note}
          </Text>
        ))}
        {watch?.skipped ? (
          <Text element="p" color="warning">{`Skipped as bad: ${rowsText(watch.skipped)}.`}</Text>
        ) : null}
        {error && (
          <Text element="p" color="error">
            {error}
          </Text>
        )}
      </td>
    </tr>
  );
}

/** The list is kept fresh while files are watched, so that one that is dropped in shows up. */
function watchesFiles(catalog: Catalog): boolean {
  return Boolean(catalog.watch?.length);
}
