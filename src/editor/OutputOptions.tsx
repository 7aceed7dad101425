import React, { type ReactElement } from 'react';

import { Fold } from '../controls/layout';
import { binder, ChoiceSetting, SwitchSetting, zoneLabels } from '../controls/settings';
import type { Query } from '../model/query';

const FORMATS: Record<string, string> = {
  '': 'Automatic',
  bars: 'Bars',
  timeseries: 'Time series',
  table: 'Table with bounds',
  numeric: 'Labelled numbers',
};
const ZONES = zoneLabels("The dashboard's");

export function OutputOptions({ query, onChange }: { query: Query; onChange(query: Query): void }): ReactElement {
  const bind = binder(query, (change) => onChange({ ...query, ...change }));
  const summary = [
    query.format ? FORMATS[query.format] : 'Automatic format',
    query.band && 'interval band',
    query.ignoreTimeRange && 'ignores the time range',
    query.timeZone,
    query.progressive === false && 'no early results',
  ];
  return (
    <Fold title="Output" summary={summary.filter(Boolean).join(', ')}>
      <ChoiceSetting
        label="Format"
        help="Automatic gives time series for time buckets, and otherwise bars."
        labels={FORMATS}
        {...bind('format')}
      />
      <ChoiceSetting
        label="Time zone"
        help="Where days and hours begin. Alerts use UTC unless one is set."
        custom
        labels={ZONES}
        {...bind('timeZone')}
      />
      <SwitchSetting label="Interval band" help="Shades where each point of a time series may lie." {...bind('band')} />
      <SwitchSetting label="Ignore the time range" help="Reads rows of all times." {...bind('ignoreTimeRange')} />
      <SwitchSetting
        label="Early results"
        help="Draws a slow answer while it is refined."
        byDefault
        {...bind('progressive')}
      />
    </Fold>
  );
}
