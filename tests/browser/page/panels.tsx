// Grafana's own panels are part of its server. These draw with @grafana/ui's plots instead.
import { FieldType, formattedValueToString, PanelPlugin, type PanelProps } from '@grafana/data';
import { LegendDisplayMode, TimeSeries, useTheme2 } from '@grafana/ui';
import React from 'react';

/** Follows the bar chart's rules: the first text field labels the rows, in order, and every number is a bar. */
function Bars({ data, width, height, options }: PanelProps) {
  const theme = useTheme2();
  const fields = data.series[0]?.fields ?? [];
  const labels: string[] = fields.find(({ type }) => type === FieldType.string)?.values ?? [];
  const numbers = fields.filter(({ type }) => type === FieldType.number);
  const longest = Math.max(...numbers.flatMap(({ values }) => values.map(Math.abs)));
  const lying = options.orientation === 'horizontal';
  const across = lying ? 'column' : 'row';
  const along = lying ? 'row' : 'column-reverse';
  return (
    <div style={{ display: 'flex', flexDirection: across, gap: lying ? 4 : '1%', width, height, fontSize: 12 }}>
      {labels.map((label, row) =>
        numbers.map(({ name, values, display }) => (
          <div
            key={`${row} ${name}`}
            style={{
              display: 'flex',
              flexDirection: along,
              flex: 1,
              alignItems: 'center',
              gap: 2,
              minWidth: 0,
              whiteSpace: 'nowrap',
            }}
          >
            <span data-testid="bar" style={{ minWidth: lying ? 32 : 0 }}>
              {label}
            </span>
            <div
              style={{
                flex: `0 0 ${(78 * Math.abs(values[row])) / longest}%`,
                alignSelf: 'stretch',
                background: theme.visualization.getColorByName('blue'),
              }}
            />
            {options.showValue !== 'never' && display && formattedValueToString(display(values[row]))}
          </div>
        )),
      )}
    </div>
  );
}

const LEGEND = { showLegend: true, displayMode: LegendDisplayMode.List, placement: 'bottom' as const, calcs: [] };

function Lines({ data, width, height, timeRange, timeZone }: PanelProps) {
  if (!data.series[0]?.length) {
    return null;
  }
  return (
    <TimeSeries
      frames={data.series}
      structureRev={data.structureRev}
      legend={LEGEND}
      {...{ width, height, timeRange, timeZone }}
    />
  );
}

export function panelPlugin(id: string) {
  const plugin = new PanelPlugin(id === 'timeseries' ? Lines : Bars).useFieldConfig({
    useCustomConfig: (builder) => {
      builder.addCustomEditor({ ...plainOption('lineWidth'), defaultValue: 1 });
      builder.addCustomEditor({ ...plainOption('drawStyle'), defaultValue: 'line' });
    },
  });
  plugin.meta = { id, name: id, info: { version: '1.0.0' } } as never;
  return plugin;
}

/** A field option that has no editor. */
export function plainOption(id: string) {
  const none = () => null;
  return {
    id,
    path: id,
    name: id,
    editor: none,
    override: none,
    process: (value: unknown) => value,
    shouldApply: () => true,
  };
}
