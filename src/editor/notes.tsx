// The lines under the editor.
import { type DataFrame, dateTimeFormat, type TimeRange } from '@grafana/data';
import { Button, Icon, Stack, Text, useTheme2 } from '@grafana/ui';
import React, { type ReactElement } from 'react';

import { answerMeta, effortText, heightText, progressText } from '../model/answer';
import { liesOutside, type Table } from '../model/catalog';
import type { Query } from '../model/query';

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
  if (
    !table?.from ||
    !table.to ||
    !range ||
    !liesOutside(table, { from: range.from.valueOf(), to: range.to.valueOf() })
  ) {
    return null;
  }
  return (
    <Text variant="bodySmall" color="warning">
      {`The rows of ${table.name} run from ${dateTimeFormat(table.from)} to ${dateTimeFormat(table.to)}. `}
      Move the time range there, or turn it off under Output.
    </Text>
  );
}

/** A query that was opened in Explore or made into an alert rule keeps its dashboard's choices. */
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
      <Text variant="bodySmall" color="secondary">{`From the dashboard: ${choices.join('; ')}`}</Text>
      <Button type="button" size="sm" variant="secondary" fill="text" onClick={() => onChange(own)}>
        Remove
      </Button>
    </Stack>
  );
}
