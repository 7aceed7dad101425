import React, { type ReactElement } from 'react';

import { COUNT } from '../controls/inputs';
import { Fold } from '../controls/layout';
import { binder, ChoiceSetting, NumberSetting, SwitchSetting, TextSetting, zoneLabels } from '../controls/settings';
import type { Watch } from '../model/settings';
import { orNothing } from '../model/statement';
import { parseLines, parseTypes, typesText } from '../model/text';

const FORMATS = {
  '': 'Detect',
  csv: 'CSV',
  tsv: 'TSV',
  json: 'JSON',
  jsonl: 'JSON lines',
  parquet: 'Parquet',
  access: 'nginx or Apache access log',
  w3c: 'W3C, IIS or CloudFront log',
  alb: 'AWS load balancer log',
  vpc: 'AWS VPC flow log',
  logfmt: 'logfmt',
  otlp: 'OTLP JSON',
  influx: 'InfluxDB line protocol',
};
const DECIMALS = { '': 'Detect', point: 'Point: 1,234.5', comma: 'Comma: 1.234,5' };
const DATE_ORDERS = {
  '': 'Detect',
  dmy: 'Day first: 31/01/2025',
  mdy: 'Month first: 01/31/2025',
  ymd: 'Year first: 25/01/31',
};
const HEADERS = { '': 'Detect', header: 'Names the columns', data: 'Is data' };
const ESCAPES = { '': 'Detect', backslash: 'A backslash escapes', none: 'A backslash is plain text' };
const BAD_ROWS = { '': 'Skip only in logs', true: 'Skip and count', false: 'Refuse the file' };
const ZONES = zoneLabels('UTC (the default)');

export interface WatchProps {
  watch: Watch;
  onChange(change: Watch): void;
}

export function LoaderOptions({ watch, onChange }: WatchProps): ReactElement {
  const { table, globs, retention, keep, ...options } = watch;
  const bind = binder(watch, onChange);
  const count = Object.values(options).filter((value) => value !== undefined && String(value)).length;
  return (
    <Fold title="How to read them" summary={count > 0 ? `${count} set, the rest detected` : 'Everything is detected'}>
      <TextSetting
        label="Time column"
        help="The time range applies to it."
        placeholder="detect"
        {...bind('timeColumn')}
      />
      <ChoiceSetting label="Time zone" help="For times that name none." custom labels={ZONES} {...bind('timeZone')} />
      <TextSetting
        label="Time layout"
        help="For times that are not recognised."
        placeholder="%d.%m.%Y %H:%M"
        {...bind('timeLayout')}
      />
      <ChoiceSetting label="Format" custom labels={FORMATS} {...bind('format')} />
      <TextSetting label="Delimiter" placeholder="detect" {...bind('delimiter')} />
      <TextSetting label="Encoding" placeholder="detect" {...bind('encoding')} />
      <ChoiceSetting label="Decimal mark" labels={DECIMALS} {...bind('decimal')} />
      <ChoiceSetting label="Date order" labels={DATE_ORDERS} {...bind('dateOrder')} />
      <NumberSetting label="Lines before the header" placeholder="0" rule={COUNT} {...bind('skipLines')} />
      <ChoiceSetting
        label="First line"
        labels={HEADERS}
        value={watch.header ? 'header' : watch.noHeader ? 'data' : ''}
        onCommit={(line) =>
          onChange({ header: line === 'header' || undefined, noHeader: line === 'data' || undefined })
        }
      />
      <SwitchSetting label="Quotes are plain text" {...bind('noQuotes')} />
      <SwitchSetting label="Keep a row of totals" {...bind('keepTotals')} />
      <ChoiceSetting label="Backslashes" labels={ESCAPES} {...bind('escape')} />
      <ChoiceSetting
        label="Bad rows"
        labels={BAD_ROWS}
        value={watch.skipBadRows?.toString()}
        onCommit={(next) => onChange({ skipBadRows: next ? next === 'true' : undefined })}
      />
      <TextSetting
        label="Line pattern"
        help="A regular expression with a named group per column."
        placeholder="(?P<level>\w+) …"
        {...bind('pattern')}
      />
      <TextSetting
        label="Rows are at"
        help="The path to the list of rows in a JSON file."
        placeholder="data.items"
        {...bind('rowsAt')}
      />
      <TextSetting
        label="Words for null"
        help="One a line."
        rows={2}
        placeholder="detect"
        value={watch.null?.join('\n')}
        onCommit={(text = '') => onChange({ null: orNothing(parseLines(text)) })}
      />
      <TextSetting
        label="Cluster columns"
        help="The usual GROUP BY columns, one a line."
        rows={2}
        placeholder="detect"
        value={watch.cluster?.join('\n')}
        onCommit={(text = '') => onChange({ cluster: orNothing(parseLines(text)) })}
      />
      <TextSetting
        label="Column types"
        help="One a line."
        rows={2}
        placeholder="zip=text"
        value={watch.types && typesText(watch.types)}
        onCommit={(text) => onChange({ types: text ? parseTypes(text) : undefined })}
      />
    </Fold>
  );
}
