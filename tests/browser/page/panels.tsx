// Grafana's own panels are part of its server. These draw with @grafana/ui instead, and
// show every value as Grafana's field overrides and display processors leave it.
import {
  type Field,
  FieldType,
  formattedValueToString,
  getFieldDisplayName,
  getFieldDisplayValues,
  getFieldSeriesColor,
  PanelPlugin,
  type PanelProps,
} from '@grafana/data';
import { type AdHocFiltersVariable } from '@grafana/scenes';
import * as ui from '@grafana/ui';
import React, { type ComponentType } from 'react';

function shown(field: Field, row: number) {
  return formattedValueToString(field.display?.(field.values[row]) ?? { text: 'no display processor' });
}

const ofType = (fields: Field[], wanted: FieldType) => fields.filter(({ type }) => type === wanted);

/** Follows the bar chart's rules: the first text field labels the rows, in order, and every number is a bar. */
function Bars({ data, width, height, options }: PanelProps) {
  const theme = ui.useTheme2();
  const { fields } = data.series[0];
  const [labels] = ofType(fields, FieldType.string);
  const numbers = ofType(fields, FieldType.number);
  const longest = Math.max(...numbers.flatMap(({ values }) => values.map(Math.abs)));
  const lying = options.orientation === 'horizontal';
  const across = lying ? 'column' : 'row';
  const along = lying ? 'row' : 'column-reverse';
  const labelWidth = `${Math.max(...(labels?.values ?? []).map((label) => label.length)) + 2}ch`;
  const place = { display: 'flex', flex: 1, alignItems: 'center', gap: 4, minWidth: 0, minHeight: 0 };
  return (
    <div style={{ display: 'flex', flexDirection: across, gap: lying ? 4 : '1%', width, height, fontSize: 12 }}>
      {labels?.values.map((_, row) =>
        numbers.map((field, index) => (
          <div key={`${row} ${index}`} style={{ ...place, flexDirection: along, whiteSpace: 'nowrap' }}>
            <span data-testid="bar" style={{ minWidth: lying ? labelWidth : 0 }}>
              {shown(labels, row)}
            </span>
            <a
              aria-label={`${shown(labels, row)} ${getFieldDisplayName(field)}`}
              href={field.getLinks?.({ valueRowIndex: row })[0]?.href}
              style={{
                flex: `0 1 ${(70 * Math.abs(field.values[row])) / longest}%`,
                alignSelf: 'stretch',
                background: getFieldSeriesColor({ ...field, state: { seriesIndex: index } }, theme).color,
              }}
            />
            {options.showValue !== 'never' && <span data-testid="value">{shown(field, row)}</span>}
          </div>
        )),
      )}
    </div>
  );
}

const LEGEND = { displayMode: ui.LegendDisplayMode.List, placement: 'bottom' as const, calcs: [] };

function Lines({ data, width, height, timeRange, timeZone, options }: PanelProps) {
  return (
    <ui.TimeSeries
      frames={data.series}
      structureRev={data.structureRev}
      legend={{ showLegend: true, ...LEGEND, ...options.legend }}
      {...{ width, height, timeRange, timeZone }}
    />
  );
}

function Stat({ data, fieldConfig, replaceVariables, timeZone, width, height }: PanelProps) {
  const theme = ui.useTheme2();
  const reduceOptions = { calcs: ['lastNotNull'] };
  const [{ display }] = getFieldDisplayValues({
    data: data.series,
    reduceOptions,
    fieldConfig,
    replaceVariables,
    theme,
    timeZone,
  });
  return (
    <div data-testid="value">
      <ui.BigValue
        value={{ ...display, title: undefined }}
        justifyMode={ui.BigValueJustifyMode.Center}
        {...{ width, height, theme }}
      />
    </div>
  );
}

/** As on a dashboard, a filterable field's cells can add an ad hoc filter under the field's name. */
function Grid({ data, width, height }: PanelProps) {
  const { colors } = ui.useTheme2();
  const [frame] = data.series;
  const addFilter = (key: string, value: unknown) => {
    const variable = window.host.variable('filters') as AdHocFiltersVariable;
    variable.setState({ filters: [...variable.state.filters, { key, operator: '=', value: String(value) }] });
  };
  const cell = { padding: '4px 12px 4px 0', borderBottom: `1px solid ${colors.border.weak}`, whiteSpace: 'nowrap' };
  return (
    <div style={{ width, height, overflow: 'auto', fontSize: 12 }}>
      <table style={{ width: '100%' }}>
        <tbody>
          <tr>
            {frame.fields.map((field) => (
              <th key={field.name} style={cell}>
                {getFieldDisplayName(field, frame)}
              </th>
            ))}
          </tr>
          {frame.fields[0].values.map((_, row) => (
            <tr key={row}>
              {frame.fields.map((field) => (
                <td
                  key={field.name}
                  style={cell}
                  onClick={() => field.config.filterable && addFilter(field.name, field.values[row])}
                >
                  {shown(field, row)}
                </td>
              ))}
            </tr>
          ))}
        </tbody>
      </table>
    </div>
  );
}

/** Follows the heatmap's rule for rows: each number field is one, from the bottom up. */
function Heatmap({ data, width, height }: PanelProps) {
  const rows = ofType(data.series[0].fields, FieldType.number);
  const most = Math.max(...rows.flatMap(({ values }) => values));
  return (
    <div style={{ display: 'flex', flexDirection: 'column-reverse', width, height, fontSize: 10, lineHeight: 1 }}>
      {rows.map((field) => (
        <div key={field.name} style={{ display: 'flex', flex: 1, minHeight: 0 }}>
          <span data-testid="bar" style={{ width: 32 }}>
            {getFieldDisplayName(field)}
          </span>
          {field.values.map((value, index) => (
            <div key={index} style={{ flex: 1, background: 'darkorange', opacity: Math.sqrt(value / most) }} />
          ))}
        </div>
      ))}
    </div>
  );
}

function Logs({ data }: PanelProps) {
  const body = data.series[0].fields.find(({ name }) => name === 'body');
  return <pre>{body?.values.slice(0, 12).join('\n')}</pre>;
}

const PANELS: Record<string, ComponentType<PanelProps>> = {
  timeseries: Lines,
  stat: Stat,
  table: Grid,
  heatmap: Heatmap,
  logs: Logs,
};
const CUSTOM_OPTIONS = {
  lineWidth: 1,
  drawStyle: 'line',
  fillOpacity: 0,
  showPoints: 'auto',
  stacking: undefined,
  axisSoftMin: undefined,
};

export function panelPlugin(id: string) {
  const Drawn = PANELS[id] ?? Bars;
  const Panel = (props: PanelProps) =>
    props.data.series[0]?.length ? (
      <Drawn {...props} />
    ) : (
      <ui.Text color="secondary">{props.fieldConfig.defaults.noValue ?? 'No data'}</ui.Text>
    );
  const plugin = new PanelPlugin(Panel).useFieldConfig({
    standardOptions:
      id in PANELS && id !== 'timeseries' ? {} : { color: { defaultValue: { mode: 'palette-classic' } } },
    useCustomConfig: (builder) => {
      for (const [name, defaultValue] of Object.entries(CUSTOM_OPTIONS)) {
        builder.addCustomEditor({ ...plainOption(name), defaultValue });
      }
    },
  });
  plugin.meta = { id, name: id, info: { version: '1.0.0' } } as never;
  return plugin;
}

/** A field option that has no editor. Like Grafana's unit, it applies to fields of every type. */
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
