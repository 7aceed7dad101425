// The lines under the editor.
import { type DataFrame, dateTimeFormat, type PanelData, type TimeRange } from '@grafana/data';
import { Alert, Button, Icon, Stack, Text, useTheme2 } from '@grafana/ui';
import React, { type ReactElement, useCallback } from 'react';

import { Code, Fold, Row } from '../controls/layout';
import { useLoaded } from '../controls/useLoaded';
import type { Resources } from '../datasource/Resources';
import { answerMeta, effortText, heightText, progressText } from '../model/answer';
import { liesOutside, spanOf, type Table } from '../model/catalog';
import type { Query, Statement } from '../model/query';

/** The builder's statement as SQL. One that has none gets its error from the query itself. */
export function SqlPreview({
  statement,
  resources,
}: {
  statement: Statement;
  resources: Resources;
}): ReactElement | null {
  const json = JSON.stringify(statement);
  const { value: sql } = useLoaded(useCallback(() => resources.format(JSON.parse(json)), [resources, json]));
  return sql ? (
    <Row label="SQL">
      <Code>{sql}</Code>
    </Row>
  ) : null;
}

export function Failure({ data, refId }: { data?: PanelData; refId: string }): ReactElement | null {
  const failure = [...(data?.errors ?? []), data?.error].find((error) => error && (error.refId ?? refId) === refId);
  return failure?.message ? (
    <Alert title="The query failed" bottomSpacing={0}>
      {failure.message}
    </Alert>
  ) : null;
}

/** How each part of the last answer was found. */
export function Explanation({ frames, refId }: { frames: DataFrame[]; refId: string }): ReactElement | null {
  const lines = answerMeta(frames, refId)?.explain;
  return lines?.length ? (
    <Fold title="How it was answered" summary="" plain>
      <Code>{lines.join('\n')}</Code>
    </Fold>
  ) : null;
}

/** What the last answer guarantees, what it cost and which height it is for. */
export function Status({ frames, refId }: { frames: DataFrame[]; refId: string }): ReactElement | null {
  const { colors } = useTheme2();
  const meta = answerMeta(frames, refId);
  if (!meta?.sentence) {
    return null;
  }
  return (
    <div role="status" aria-label="Last answer">
      <Stack gap={1}>
        <Icon
          name={meta.certified ? 'check-circle' : 'exclamation-triangle'}
          color={meta.certified ? colors.success.text : colors.warning.text}
        />
        <div>
          <Text element="p" variant="bodySmall">
            {progressText(meta) || meta.sentence}
          </Text>
          <Text element="p" variant="bodySmall" color="secondary">{`${effortText(meta)} ${heightText(meta)}`}</Text>
        </div>
      </Stack>
    </div>
  );
}

/** Explains the empty panel that old files get under a range such as the last six hours. */
export function RangeHint({ table, range }: { table?: Table; range?: TimeRange }): ReactElement | null {
  const span = table && spanOf(table);
  if (!span || !range || !liesOutside(table, range)) {
    return null;
  }
  return (
    <Text variant="bodySmall" color="warning">
      {`The rows of ${table.name} run from ${dateTimeFormat(span.from)} to ${dateTimeFormat(span.to)}. `}
      Move the time range there, or turn it off under Output.
    </Text>
  );
}

/** A query that was opened in Explore or made into an alert rule keeps its dashboard's choices, and SQL keeps the filters of clicks. */
export function CarriedOver({ query, onChange }: { query: Query; onChange(query: Query): void }): ReactElement | null {
  const { variables = {}, adHocFilters = [], adHocGroupBy = [], ...own } = query;
  const choices = [
    ...Object.entries(variables).map(([name, { all, values }]) => `$${name} = ${all ? 'All' : values?.join(', ')}`),
    ...adHocFilters.map(({ key, operator, value, values }) => `${key} ${operator} ${values?.join(', ') ?? value}`),
    ...adHocGroupBy.map((column) => `group by ${column}`),
  ];
  if (choices.length === 0) {
    return null;
  }
  return (
    <Stack alignItems="center">
      <Text variant="bodySmall" color="secondary">{`Also applied: ${choices.join('; ')}`}</Text>
      <Button type="button" size="sm" variant="secondary" fill="text" onClick={() => onChange(own)}>
        Remove
      </Button>
    </Stack>
  );
}
