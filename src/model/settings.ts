import type { DataSourceJsonData } from '@grafana/data';

export type Backend = 'demo' | 'store' | 'clickhouse';

/** A table that mirrors the files its globs match. */
export interface Watch {
  table?: string;
  globs?: string[];
  timeColumn?: string;
  cluster?: string[];
  retention?: string;
  /** Rows outlive their files, as those of rotated logs should. */
  keep?: boolean;
  format?: string;
  delimiter?: string;
  encoding?: string;
  decimal?: string;
  dateOrder?: string;
  timeZone?: string;
  timeLayout?: string;
  types?: Record<string, string>;
  skipLines?: number;
  header?: boolean;
  noHeader?: boolean;
  noQuotes?: boolean;
  skipBadRows?: boolean;
  pattern?: string;
  null?: string[];
  escape?: string;
  rowsAt?: string;
  keepTotals?: boolean;
}

export interface ClickHouse {
  url?: string;
  database?: string;
  user?: string;
  tlsSkipVerify?: boolean;
  timeoutSeconds?: number;
  /** The names of further HTTP headers. Their values are secrets. */
  headers?: string[];
}

export interface Settings extends DataSourceJsonData {
  backend?: Backend;
  path?: string;
  watch?: Watch[];
  clickhouse?: ClickHouse;
}

export interface Secrets {
  password?: string;
  tlsCACert?: string;
  tlsClientCert?: string;
  tlsClientKey?: string;
  [header: `header.${string}`]: string | undefined;
}

export function backendOf(settings: Settings): Backend {
  return settings.backend || (settings.path || settings.watch?.length ? 'store' : 'demo');
}
