import { CoreApp, type QueryEditorProps } from '@grafana/data';
import { Alert, Button, RadioButtonGroup, Stack } from '@grafana/ui';
import React, { type ReactElement, useCallback, useEffect, useRef, useState } from 'react';

import { useLoaded } from '../controls/useLoaded';
import type { DataSource } from '../datasource/DataSource';
import { editedInBuilder } from '../model/builder';
import { findNamed, isLoading, liesOutside, type Table } from '../model/catalog';
import { defaultStatement, latestRows } from '../model/defaults';
import { isRows, type Query, statementOf, withSql, withStatement } from '../model/query';
import type { Settings } from '../model/settings';
import { breakClauses, errorText } from '../model/text';
import { AccuracyOptions } from './AccuracyOptions';
import { Builder } from './Builder';
import { CarriedOver, Explanation, Failure, RangeHint, SqlPreview, Status } from './notes';
import { FormatChoice, OutputOptions } from './OutputOptions';
import { SqlEditor } from './SqlEditor';

/** The editor of annotations adds a prop of its own. */
type Props = QueryEditorProps<DataSource, Query, Settings> & { annotation?: unknown };

const MODES = [
  { value: 'builder', label: 'Builder' },
  { value: 'sql', label: 'SQL' },
];

/** The format of a new query, in panels that the automatic one does not suit. */
const PANEL_FORMATS: Record<string, string> = { logs: 'logs', table: 'plain', piechart: 'plain', geomap: 'plain' };

export function QueryEditor(props: Props): ReactElement {
  const { datasource, query, onChange, onRunQuery, data, range, app } = props;
  const { value: catalog, error } = useLoaded(
    useCallback(() => datasource.resources.catalog(), [datasource]),
    isLoading,
  );
  const tables = catalog?.tables ?? [];
  const { switchMode, switchError } = useModeSwitch(props);
  useDefaultQuery(props, tables);

  const run = (next: Query): void => {
    onChange(next);
    onRunQuery();
  };
  const isSql = query.sql !== undefined;
  return (
    <Stack direction="column" gap={0.5}>
      <Stack justifyContent="space-between" alignItems="center">
        <Stack alignItems="center">
          <RadioButtonGroup options={MODES} value={isSql ? 'sql' : 'builder'} onChange={switchMode} />
          {!props.annotation && <FormatChoice query={query} onChange={run} />}
        </Stack>
        <Button type="button" variant="secondary" icon="play" onClick={() => onRunQuery()}>
          Run query
        </Button>
      </Stack>
      {error && <Alert title="The tables could not be listed">{error}</Alert>}
      {catalog && tables.length === 0 && (
        <Alert severity="info" title="This data source has no tables yet">
          {isLoading(catalog)
            ? 'The first is being loaded.'
            : 'Watch some files in its settings, or load one with the ifocus command.'}
        </Alert>
      )}
      {switchError && <Alert title="The query cannot be converted yet">{switchError}</Alert>}
      {isSql ? (
        <SqlEditor sql={query.sql ?? ''} tables={tables} onCommit={(sql) => run(withSql(query, sql))} />
      ) : (
        <Builder
          statement={statementOf(query)}
          tables={tables}
          resources={datasource.resources}
          onChange={(statement) => run(editedInBuilder(query, statement))}
        />
      )}
      {!isSql && query.table && <SqlPreview statement={statementOf(query)} resources={datasource.resources} />}
      <Failure data={data} refId={query.refId} />
      {!isRows(query) && (
        <AccuracyOptions
          accuracy={query.accuracy ?? {}}
          app={app}
          onChange={(accuracy) => run({ ...query, accuracy })}
        />
      )}
      <OutputOptions query={query} onChange={run} />
      <Explanation frames={data?.series ?? []} refId={query.refId} />
      <CarriedOver query={query} onChange={run} />
      {!query.ignoreTimeRange && <RangeHint table={findNamed(tables, query.table)} range={range} />}
      <Status frames={data?.series ?? []} refId={query.refId} />
    </Stack>
  );
}

/** How long a new query waits for its panel's first request, which alone tells the panel's type. */
const PANEL_WAIT_MS = 3000;

function useKnowsPanel({ app, data }: Props): boolean {
  const [gaveUp, setGaveUp] = useState(false);
  useEffect(() => {
    const timer = setTimeout(() => setGaveUp(true), PANEL_WAIT_MS);
    return () => clearTimeout(timer);
  }, []);
  return app !== CoreApp.PanelEditor || data?.request !== undefined || gaveUp;
}

/** Fills in a new query as soon as the tables and the panel are known. */
function useDefaultQuery(props: Props, tables: Table[]): void {
  const { query, onChange, onRunQuery, data, range, annotation } = props;
  const knowsPanel = useKnowsPanel(props);
  const filled = useRef(false);
  const isNew = query.sql === undefined && !query.table;
  useEffect(() => {
    const table = tables.find((candidate) => !candidate.error);
    if (!isNew) {
      filled.current = false;
    } else if (table && knowsPanel && !filled.current) {
      filled.current = true;
      const panel = data?.request?.panelPluginId;
      const statement =
        annotation || panel === 'logs' ? latestRows(table) : defaultStatement(table, panel === 'timeseries');
      const outside = range && liesOutside(table, range);
      const isTrend = statement.groupBy?.some((key) => key.bucket);
      onChange({
        ...editedInBuilder(query, statement),
        ...(panel && panel in PANEL_FORMATS && { format: PANEL_FORMATS[panel] }),
        ...(outside && !isTrend && { ignoreTimeRange: true }),
      });
      onRunQuery();
    }
  });
}

/** The backend converts both ways, so the two modes cannot disagree. A failure leaves the query as it was. */
function useModeSwitch({ datasource, query, onChange }: Props): { switchMode(): void; switchError?: string } {
  const [failure, setFailure] = useState<{ query: Query; message: string }>();
  // The SQL as it was typed, comments and all, comes back if the builder changes nothing.
  const typed = useRef<{ sql: string; statement: string }>(undefined);
  const latest = useRef(query);
  useEffect(() => {
    latest.current = query;
  });

  const converted = async (from: Query): Promise<Query> => {
    if (from.sql !== undefined) {
      const parsed = from.sql.trim() ? await datasource.resources.parse(from.sql) : {};
      const statement = statementOf({ ...parsed, other: from.other });
      typed.current = { sql: from.sql, statement: JSON.stringify(statement) };
      return withStatement(from, statement);
    }
    const statement = statementOf(from);
    if (typed.current?.statement === JSON.stringify(statement)) {
      return withSql(from, typed.current.sql);
    }
    return withSql(from, from.table ? breakClauses(await datasource.resources.format(statement)) : '');
  };

  const switchMode = async (): Promise<void> => {
    const from = latest.current;
    try {
      const next = await converted(from);
      // An edit that was made in the meantime is converted too.
      return JSON.stringify(latest.current) === JSON.stringify(from) ? onChange(next) : await switchMode();
    } catch (error) {
      setFailure({ query: from, message: errorText(error) });
    }
  };
  const stillFails = JSON.stringify(failure?.query) === JSON.stringify(query);
  return { switchMode, switchError: stillFails ? failure?.message : undefined };
}
