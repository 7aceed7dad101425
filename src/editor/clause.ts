import type { ComboboxOption } from '@grafana/ui';

import type { Column } from '../model/catalog';
import type { Statement } from '../model/query';

/** What each of the builder's rows is given. */
export interface ClauseProps {
  statement: Statement;
  columns: Column[];
  onChange(statement: Statement): void;
}

export function columnOptions(columns: Column[]): ComboboxOption[] {
  return columns.map(({ name, type }) => ({ value: name, label: name, description: type }));
}
