import type { QueryEditorHelpProps } from '@grafana/data';
import { Button, Grid, Stack, Text } from '@grafana/ui';
import React, { type ReactElement, useCallback } from 'react';

import { Code } from '../controls/layout';
import { useLoaded } from '../controls/useLoaded';
import type { DataSource } from '../datasource/DataSource';
import { findNamed } from '../model/catalog';
import { tablesIn } from '../model/completion';
import { examplesFor } from '../model/examples';
import { type Query, withSql } from '../model/query';

export function QueryHelp({ datasource, query, onClickExample }: QueryEditorHelpProps<Query>): ReactElement {
  const { resources } = datasource as DataSource;
  const { value: tables = [], error } = useLoaded(useCallback(() => resources.tables(), [resources]));
  const table = findNamed(tables, query.table) ?? tablesIn(query.sql ?? '', tables).find((each) => !each.error);
  return (
    <Stack direction="column" gap={2}>
      <Text element="p">
        A query is a SELECT in DuckDB&apos;s dialect, without joins. The time range applies by itself, to the
        table&apos;s time column. Variables such as $host need no quotes. Only as many rows are read as it takes to be
        sure of the picture, and the line under the editor says what is certain.
      </Text>
      {!table && <Text color="secondary">{error ?? 'Examples appear once the data source has a table.'}</Text>}
      <Grid minColumnWidth={55} gap={2}>
        {(table ? examplesFor(table) : []).map(({ title, panel, sql, format }) => (
          <section key={title} aria-label={title}>
            <Stack justifyContent="space-between" alignItems="center">
              <span>
                <Text weight="medium">{title}</Text>{' '}
                <Text color="secondary" variant="bodySmall">
                  {panel}
                </Text>
              </span>
              <Button
                type="button"
                size="sm"
                variant="secondary"
                onClick={() => onClickExample({ ...withSql(query, sql), format, other: undefined })}
              >
                Use this query
              </Button>
            </Stack>
            <Code>{sql}</Code>
          </section>
        ))}
      </Grid>
    </Stack>
  );
}
