import type { QueryEditorProps } from '@grafana/data';
import { Alert, Checkbox, RadioButtonGroup, Stack, Text } from '@grafana/ui';
import React, { type ReactElement, useCallback } from 'react';

import { Choice, plainOptions } from '../controls/Choice';
import { TextInput } from '../controls/inputs';
import { Row, Word } from '../controls/layout';
import { useLoaded } from '../controls/useLoaded';
import type { DataSource } from '../datasource/DataSource';
import { columnOptions } from '../editor/clause';
import { SqlEditor } from '../editor/SqlEditor';
import { countText } from '../model/answer';
import { findNamed } from '../model/catalog';
import type { Query } from '../model/query';
import type { Settings } from '../model/settings';
import { asVariableQuery, MAX_CHOICES, type VariableQuery } from './choices';

const KINDS: Array<{ value: VariableQuery['kind']; label: string }> = [
  { value: 'values', label: 'Values of a column' },
  { value: 'columns', label: 'Columns' },
  { value: 'tables', label: 'Tables' },
  { value: 'sql', label: 'First column of a query' },
];

/** Whether a column has more values than a variable lists. */
function useIsCutShort(resources: DataSource['resources'], query: VariableQuery): boolean {
  const { kind = 'values', table, column, search } = query;
  const listsAll = kind === 'values' && !search;
  const { value } = useLoaded(
    useCallback(
      async () => listsAll && table && column && (await resources.values(table, column, '', MAX_CHOICES)).truncated,
      [resources, listsAll, table, column],
    ),
  );
  return Boolean(value);
}

export function VariableEditor(props: QueryEditorProps<DataSource, Query, Settings, VariableQuery>): ReactElement {
  const { resources } = props.datasource;
  const query = asVariableQuery(props.query);
  const { kind = 'values', table, column, firstOf, numeric, search } = query;
  const set = (change: Partial<VariableQuery>): void => props.onChange({ ...query, ...change });
  const { value: tables = [], error } = useLoaded(useCallback(() => resources.tables(), [resources]));
  const isCutShort = useIsCutShort(resources, query);
  const numbersOnly = (
    <Word>
      <Checkbox
        label="Numbers only"
        value={Boolean(numeric)}
        onChange={() => set({ numeric: !numeric || undefined })}
      />
    </Word>
  );
  return (
    <Stack direction="column" gap={0.5}>
      {error && <Alert title="The tables could not be listed">{error}</Alert>}
      <Row label="List">
        <RadioButtonGroup options={KINDS} value={kind} onChange={(next) => set({ kind: next, column: undefined })} />
      </Row>
      {(kind === 'values' || kind === 'columns') && (
        <Row label="Table">
          <Choice
            label="Table name"
            custom
            width={30}
            value={table}
            options={plainOptions(tables.map(({ name }) => name))}
            onChange={(next) => set({ table: next })}
          />
        </Row>
      )}
      {kind === 'values' && (
        <>
          <Row label="Column">
            <Choice
              label="Column name"
              custom
              width={30}
              value={column}
              options={columnOptions(findNamed(tables, table)?.columns ?? [])}
              onChange={(next) => set({ column: next })}
            />
          </Row>
          <Row
            label="Containing"
            tooltip="Keeps the values that contain this text. $__searchFilter stands for what the viewer types."
          >
            <TextInput label="Text to find" width={30} value={search} onCommit={(next) => set({ search: next })} />
          </Row>
        </>
      )}
      {kind === 'columns' && (
        <Row label="First of" tooltip="Names, with commas between them. Lists only the first that the table has.">
          <TextInput
            label="Preferred columns"
            width={60}
            placeholder="all columns"
            value={firstOf?.join(', ')}
            onCommit={(next) => set({ firstOf: next?.split(',').map((name) => name.trim()) })}
          />
          {numbersOnly}
        </Row>
      )}
      {kind === 'tables' && (
        <Row label="With column" tooltip="Lists only the tables that have this column.">
          <TextInput
            label="Column name"
            width={30}
            placeholder="any"
            value={column}
            onCommit={(next) => set({ column: next })}
          />
          {numbersOnly}
        </Row>
      )}
      {kind === 'sql' && (
        <>
          <SqlEditor sql={query.sql ?? ''} tables={tables} onCommit={(sql) => set({ sql })} />
          <Text variant="bodySmall" color="secondary">
            It may use other variables, as in: SELECT DISTINCT path FROM requests WHERE service IN ($service)
          </Text>
        </>
      )}
      {isCutShort && (
        <Alert severity="warning" title={`Only ${countText(MAX_CHOICES)} of the values are listed`}>
          Put $__searchFilter under Containing to let viewers search all of them. All still means every value.
        </Alert>
      )}
    </Stack>
  );
}
