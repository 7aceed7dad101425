import { Box, Button, IconButton, Stack, Text } from '@grafana/ui';
import React, { type ReactElement } from 'react';

import { COUNT } from '../controls/inputs';
import { Fold } from '../controls/layout';
import { binder, ChoiceSetting, NumberSetting, SwitchSetting, TextSetting, zoneLabels } from '../controls/settings';
import type { Settings, Watch } from '../model/settings';
import { orNothing } from '../model/statement';
import { parseLines, parseTypes, typesText } from '../model/text';

const FORMATS = { '': 'Detect', csv: 'CSV', tsv: 'TSV', json: 'JSON', jsonl: 'JSON lines', parquet: 'Parquet' };
const DECIMALS = { '': 'Detect', point: 'Point: 1,234.5', comma: 'Comma: 1.234,5' };
const DATE_ORDERS = { '': 'Detect', dmy: 'Day first: 31/01/2025', mdy: 'Month first: 01/31/2025' };
const HEADERS = { '': 'Detect', header: 'Names the columns', data: 'Is data' };
const ZONES = zoneLabels('UTC (the default)');

export function StoreSettings({
  settings,
  onChange,
}: {
  settings: Settings;
  onChange(change: Partial<Settings>): void;
}): ReactElement {
  const { path, watch = [] } = settings;
  const splice = (index: number, ...items: Watch[]): void =>
    onChange({ watch: orNothing(watch.toSpliced(index, 1, ...items)) });
  return (
    <>
      <TextSetting
        label="Store folder"
        help="Where the tables are kept. Like every path here, it is relative to the root that grafana.ini names under [plugin.ifocus-datasource]."
        width={40}
        value={path}
        onCommit={(next) => {
          if (!next?.trim()) {
            throw new Error('Name a folder, such as store.');
          }
          onChange({ path: next.trim() });
        }}
      />
      <Stack direction="column" gap={1}>
        <Text element="h3" variant="h5">
          Watched files
        </Text>
        <Text color="secondary" variant="bodySmall">
          A watched table follows its files as they appear, grow and change. Tables that the ifocus command loads into
          the store need no entry.
        </Text>
        {watch.map((entry, index) => (
          <WatchedTable
            key={index}
            name={`Watched table ${index + 1}`}
            watch={entry}
            onChange={(change) => splice(index, { ...entry, ...change })}
            onRemove={() => splice(index)}
          />
        ))}
        <div>
          <Button type="button" variant="secondary" icon="plus" onClick={() => splice(watch.length, {})}>
            Watch files
          </Button>
        </div>
      </Stack>
    </>
  );
}

interface WatchProps {
  watch: Watch;
  onChange(change: Watch): void;
}

function WatchedTable({
  name,
  watch,
  onChange,
  onRemove,
}: WatchProps & { name: string; onRemove(): void }): ReactElement {
  const bind = binder(watch, onChange);
  return (
    <Box role="group" aria-label={name} padding={2} borderColor="weak" borderStyle="solid" borderRadius="default">
      <Stack gap={2} alignItems="flex-start" justifyContent="space-between">
        <Stack gap={2} wrap="wrap" alignItems="flex-start">
          <TextSetting label="Table" help="Its name in queries." width={22} placeholder="requests" {...bind('table')} />
          <TextSetting
            label="Files"
            help="One pattern a line. ** matches any folders."
            width={46}
            rows={2}
            placeholder="logs/**/*.csv"
            value={watch.globs?.join('\n')}
            onCommit={(text = '') => onChange({ globs: parseLines(text) })}
          />
          <TextSetting
            label="Keep rows for"
            help="Such as 30d or 12h."
            width={18}
            placeholder="forever"
            {...bind('retention')}
          />
        </Stack>
        <IconButton name="trash-alt" tooltip={`Remove ${name.toLowerCase()}`} onClick={onRemove} />
      </Stack>
      <LoaderOptions watch={watch} onChange={onChange} />
    </Box>
  );
}

function LoaderOptions({ watch, onChange }: WatchProps): ReactElement {
  const { table, globs, retention, ...options } = watch;
  const bind = binder(watch, onChange);
  const count = Object.values(options).filter((value) => value && String(value)).length;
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
      <SwitchSetting label="Skip bad rows" {...bind('skipBadRows')} />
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
