// What a test asks the page to show: a subset of Grafana's dashboard JSON.
import type { FieldConfigSource } from '@grafana/data';

import type { Query } from '../../../src/model/query';

export interface PanelSpec {
  id: number;
  title?: string;
  type?: string;
  gridPos: { x: number; y: number; w: number; h: number };
  options?: object;
  fieldConfig?: FieldConfigSource;
  maxDataPoints?: number;
  targets: Array<Partial<Query>>;
  /** The variable values of one copy of a repeated panel. */
  repeated?: Record<string, string>;
}

export interface VariableSpec {
  type: string;
  name: string;
  label?: string;
  query?: unknown;
  sort?: number;
  hide?: number;
  multi?: boolean;
  includeAll?: boolean;
  allValue?: string;
  current?: { value: string | string[] };
  filters?: Array<{ key: string; operator: string; value: string; values?: string[] }>;
}

export interface DashboardSpec {
  time?: { from: string; to: string };
  timezone?: string;
  templating?: { list: VariableSpec[] };
  annotations?: { list: Array<{ name: string; target: Partial<Query> }> };
  panels: PanelSpec[];
}

export interface PageSpec {
  uid: string;
  theme?: 'dark' | 'light';
  /** Off is Grafana's setting. Refused is a proxy that blocks WebSockets. */
  live?: 'off' | 'refused';
  dashboard?: DashboardSpec;
  /** The index of the panel whose editor is open. */
  editing?: number;
  /** Shows the query help above the editor. */
  help?: boolean;
  /** The page is being captured for an image or a report. */
  rendering?: boolean;
  /** Without a dashboard, one of the other editors is shown. */
  editor?: 'config' | 'variable';
}
