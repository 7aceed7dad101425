import type { DataSourcePluginOptionsEditorProps } from '@grafana/data';
import { Box, Field, RadioButtonGroup } from '@grafana/ui';
import React, { type ReactElement } from 'react';

import { type Backend, backendOf, type Secrets, type Settings } from '../model/settings';
import { ClickHouseSettings } from './ClickHouseSettings';
import { StoreSettings } from './StoreSettings';
import { TableList } from './TableList';

const BACKENDS: Array<{ value: Backend; label: string }> = [
  { value: 'demo', label: 'Demo' },
  { value: 'store', label: 'Files' },
  { value: 'clickhouse', label: 'ClickHouse' },
];

const ABOUT: Record<Backend, string> = {
  demo: 'Built-in tables of made-up web requests and flights. They need no setup.',
  store: "Tables on Grafana's machine, loaded from logs and from CSV, JSON or Parquet files.",
  clickhouse: 'Tables on a ClickHouse server, read over HTTP.',
};

export function ConfigEditor({
  options,
  onOptionsChange,
}: DataSourcePluginOptionsEditorProps<Settings, Secrets>): ReactElement {
  const settings = options.jsonData;
  const backend = backendOf(settings);
  const set = (change: Partial<Settings>): void =>
    onOptionsChange({ ...options, jsonData: { ...settings, ...change } });
  const pick = (next: Backend): void =>
    set({ backend: next, path: settings.path || (next === 'store' ? 'store' : undefined) });
  return (
    <Box maxWidth={110}>
      <Field label="Data" description={ABOUT[backend]}>
        <RadioButtonGroup options={BACKENDS} value={backend} onChange={pick} />
      </Field>
      {backend === 'store' && <StoreSettings uid={options.uid} settings={settings} onChange={set} />}
      {backend === 'clickhouse' && <ClickHouseSettings options={options} onOptionsChange={onOptionsChange} />}
      <TableList uid={options.uid} version={options.version} />
    </Box>
  );
}
