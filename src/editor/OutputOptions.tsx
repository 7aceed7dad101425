import React, { type ReactElement } from 'react';

import { Choice, labelledOptions } from '../controls/Choice';
import { Fold, Word } from '../controls/layout';
import { binder, ChoiceSetting, SwitchSetting, TextSetting, zoneLabels } from '../controls/settings';
import { isRows, type Query } from '../model/query';

const GROUP_FORMATS = {
  '': 'Automatic',
  timeseries: 'Time series',
  bars: 'Bars',
  grouped: 'Grouped or stacked bars',
  heatmap: 'Heatmap',
  plain: 'Plain table',
  table: 'Table with bounds',
  numeric: 'Labelled numbers',
};
const ROW_FORMATS = { '': 'Table', logs: 'Log lines' };
const FILLS = {
  '': 'Automatic',
  null: 'A gap',
  zero: 'Zero',
  previous: 'The previous value',
  none: 'No point',
};
const ZONES = zoneLabels("The dashboard's");

interface Props {
  query: Query;
  onChange(query: Query): void;
}

export function FormatChoice({ query, onChange }: Props): ReactElement {
  const builderFormats = isRows(query) ? ROW_FORMATS : GROUP_FORMATS;
  const formats = query.sql === undefined ? builderFormats : { ...ROW_FORMATS, ...GROUP_FORMATS };
  return (
    <>
      <Word>Format</Word>
      <Choice
        label="Format"
        value={query.format ?? ''}
        options={labelledOptions(formats)}
        onChange={(format) => onChange({ ...query, format: format || undefined })}
      />
    </>
  );
}

export function OutputOptions({ query, onChange }: Props): ReactElement {
  const bind = binder(query, (change) => onChange({ ...query, ...change }));
  const summary = [
    query.legend && `legend ${query.legend}`,
    query.minInterval && `buckets of at least ${query.minInterval}`,
    query.fill && `fill ${query.fill}`,
    query.wholeBuckets && 'whole buckets only',
    query.band && 'interval band',
    query.sql !== undefined && query.other && 'the rest as Other',
    query.ignoreTimeRange && 'ignores the time range',
    query.timeZone,
    query.progressive === false && 'no early results',
    query.needs && `runs only with ${query.needs}`,
  ];
  return (
    <Fold
      title="Output"
      summary={
        summary.filter(Boolean).join(', ') ||
        (isRows(query) ? 'Time zone and range' : 'Legend, empty buckets, time range')
      }
    >
      {!isRows(query) && (
        <>
          <TextSetting
            label="Legend"
            help="{{host}} stands for the value of the key host."
            placeholder="automatic"
            {...bind('legend')}
          />
          <TextSetting
            label="Minimum interval"
            help="The least width of an automatic bucket."
            placeholder="such as 1m"
            {...bind('minInterval')}
          />
          <ChoiceSetting
            label="Empty buckets"
            help="Automatic is zero for counts, and otherwise a gap."
            labels={FILLS}
            {...bind('fill')}
          />
          <SwitchSetting
            label="Whole buckets only"
            help="Leaves out the two that the time range cuts short."
            value={query.wholeBuckets}
            // False is saved, so that the builder does not turn it on again.
            onCommit={(isOn = false) => onChange({ ...query, wholeBuckets: isOn })}
          />
          <SwitchSetting
            label="Interval band"
            help="Shades where each point of a time series may lie."
            {...bind('band')}
          />
          <SwitchSetting
            label="Early results"
            help="Draws a slow answer while it is refined."
            byDefault
            {...bind('progressive')}
          />
        </>
      )}
      {query.sql !== undefined && (
        <SwitchSetting
          label="The rest as Other"
          help="Adds one group for all that LIMIT leaves out."
          {...bind('other')}
        />
      )}
      <ChoiceSetting
        label="Time zone"
        help="Where days and hours begin. Alerts use UTC unless one is set."
        custom
        labels={ZONES}
        {...bind('timeZone')}
      />
      <SwitchSetting label="Ignore the time range" help="Reads rows of all times." {...bind('ignoreTimeRange')} />
    </Fold>
  );
}
