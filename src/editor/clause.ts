import type { ComboboxOption } from '@grafana/ui';

import type { Column } from '../model/catalog';
import type { Statement } from '../model/query';

/** The table that the builder works on. */
export interface Source {
  columns: Column[];
  timeColumn?: string;
  suggestValues(column: string, search: string): Promise<string[]>;
}

/** What each of the builder's rows is given. */
export interface ClauseProps {
  statement: Statement;
  source: Source;
  onChange(statement: Statement): void;
}

export function columnOptions(columns: Column[]): ComboboxOption[] {
  return columns.map(({ name, type, unit }) => ({
    value: name,
    label: name,
    description: unit ? `${type}, ${unit}` : type,
  }));
}
