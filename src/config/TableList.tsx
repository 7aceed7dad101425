import { css } from '@emotion/css';
import { dateTimeFormat, type GrafanaTheme2 } from '@grafana/data';
import { getBackendSrv } from '@grafana/runtime';
import { Box, Text, useStyles2 } from '@grafana/ui';
import React, { type ReactElement, useCallback } from 'react';

import { useLoaded } from '../controls/useLoaded';
import { rowsText } from '../model/answer';
import type { Catalog, Table, WatchStatus } from '../model/catalog';

/** The tables of the settings as they were last saved. Each save raises the version. */
export function TableList({ uid, version }: { uid: string; version?: number }): ReactElement {
  const { value: catalog, error } = useLoaded(
    useCallback(() => fetchCatalog(uid, version), [uid, version]),
    watchesFiles,
  );
  const style = useStyles2(tableStyle);
  const tables = catalog?.tables ?? [];
  const watched = catalog?.watch ?? [];
  const names = [...new Set([...tables.map(({ name }) => name), ...watched.map(({ table }) => table)])];
  return (
    <Box marginY={3}>
      <Text element="h3" variant="h5">
        Tables
      </Text>
      <Text element="p" color="secondary" variant="bodySmall">
        {error
          ? `They could not be listed: ${error}`
          : catalog && names.length === 0
            ? 'There are none yet.'
            : 'As of the last Save & test.'}
      </Text>
      {names.length > 0 && (
        <table className={style} aria-label="Tables">
          <thead>
            <tr>
              {['Name', 'Rows', 'Times', 'Columns'].map((heading) => (
                <th key={heading}>{heading}</th>
              ))}
            </tr>
          </thead>
          <tbody>
            {names.map((name) => (
              <TableRow
                key={name}
                name={name}
                table={tables.find((table) => table.name === name)}
                watch={watched.find(({ table }) => table === name)}
              />
            ))}
          </tbody>
        </table>
      )}
    </Box>
  );
}

function TableRow({ name, table, watch }: { name: string; table?: Table; watch?: WatchStatus }): ReactElement {
  const error = table?.error ?? watch?.error;
  const day = (time = ''): string => dateTimeFormat(time, { format: 'YYYY-MM-DD' });
  return (
    <tr>
      <td>{name}</td>
      <td>{watch?.loading ? `loading, ${Math.floor(watch.progress * 100)}%` : table?.rows.toLocaleString('en-US')}</td>
      <td>{table?.from && `${day(table.from)} to ${day(table.to)}`}</td>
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

function fetchCatalog(uid: string, version: number | undefined): Promise<Catalog> {
  const url = `/api/datasources/uid/${encodeURIComponent(uid)}/resources/tables`;
  return getBackendSrv().get(url, { version }, undefined, { showErrorAlert: false });
}

/** The list is kept fresh while files are watched, so that one that is dropped in shows up. */
function watchesFiles(catalog: Catalog): boolean {
  return Boolean(catalog.watch?.length);
}

function tableStyle(theme: GrafanaTheme2): string {
  return css({
    width: '100%',
    marginTop: theme.spacing(1),
    'th, td': {
      padding: theme.spacing(0.75, 2, 0.75, 0),
      borderBottom: `1px solid ${theme.colors.border.weak}`,
      textAlign: 'left',
      verticalAlign: 'top',
    },
    'td:not(:last-child)': { whiteSpace: 'nowrap' },
  });
}
