import { Stack, Text } from '@grafana/ui';
import React, { type ReactElement, useCallback } from 'react';

import { useLoaded } from '../controls/useLoaded';
import type { Watch } from '../model/settings';
import { PlainTable } from './PlainTable';
import { previewFiles } from './routes';

/** The first rows of a watch's newest file, under the settings as they stand, saved or not. */
export function FilePreview({ uid, watch }: { uid: string; watch: Watch }): ReactElement | null {
  const settings = JSON.stringify({ ...watch, table: undefined });
  const { value: preview, error } = useLoaded(
    useCallback(() => previewFiles(uid, JSON.parse(settings)), [uid, settings]),
  );
  if (!preview) {
    return error ? <Text element="p" color="warning" variant="bodySmall">{`No preview: ${error}`}</Text> : null;
  }
  const columns = preview.columns ?? [];
  const among = preview.files > 1 ? `, the newest of ${preview.files} files` : '';
  return (
    <Stack direction="column" gap={0.5}>
      <Text color="secondary" variant="bodySmall">{`The first rows of ${preview.file}${among}:`}</Text>
      <PlainTable
        label="Preview"
        oneLine
        headings={columns.map(({ name, type, unit }) => (
          <>
            {name}{' '}
            <Text color="secondary" variant="bodySmall">
              {unit ? `${type}, ${unit}` : type}
            </Text>
          </>
        ))}
      >
        {preview.rows.map((row, index) => (
          <tr key={index}>
            {columns.map(({ name }) => (
              <td key={name}>{Object.hasOwn(row, name) ? row[name] : <Text color="disabled">null</Text>}</td>
            ))}
          </tr>
        ))}
      </PlainTable>
      {preview.notes?.map((note) => (
        <Text key={note} color="secondary" variant="bodySmall">
          {note}
        </Text>
      ))}
    </Stack>
  );
}
