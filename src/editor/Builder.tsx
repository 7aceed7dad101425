import { getTemplateSrv } from '@grafana/runtime';
import { RadioButtonGroup } from '@grafana/ui';
import React, { type ReactElement } from 'react';

import { Choice, plainOptions } from '../controls/Choice';
import { Row, Word } from '../controls/layout';
import type { Resources } from '../datasource/Resources';
import { variableNames } from '../datasource/variables';
import { rowsText } from '../model/answer';
import { findNamed, type Table } from '../model/catalog';
import { defaultStatement, latestRows, moveToTable } from '../model/defaults';
import { isRows, type Statement } from '../model/query';
import { Aggregates, Having } from './Aggregates';
import { Filters } from './Filters';
import { GroupBy } from './GroupBy';
import { Ordering } from './Ordering';
import { Columns, RowOrder } from './Rows';

interface Props {
  statement: Statement;
  tables: Table[];
  resources: Resources;
  onChange(statement: Statement): void;
}

const SUGGESTED_VALUES = 100;
const KINDS = [
  { value: false, label: 'Groups' },
  { value: true, label: 'Rows' },
];

export function Builder({ statement, tables, resources, onChange }: Props): ReactElement {
  const table = findNamed(tables, statement.table && getTemplateSrv().replace(statement.table));
  const rows = isRows(statement);

  const pickTable = (name: string): void => {
    const picked = findNamed(tables, name);
    onChange(picked ? moveToTable(statement, picked) : { ...statement, table: name });
  };
  const suggestValues = async (column: string, search: string): Promise<string[]> => {
    const variables = variableNames(getTemplateSrv()).filter((name) => name.includes(search));
    // Without suggestions a value can still be typed.
    const found =
      table && (await resources.values(table.name, column, search, SUGGESTED_VALUES).catch(() => undefined));
    return [...variables, ...(found?.values ?? [])];
  };
  const pickKind = (wantsRows: boolean): void => {
    const known = table ?? { name: '', columns: [], rows: 0 };
    const start = wantsRows ? latestRows(known) : defaultStatement(known, false);
    onChange({ ...start, table: statement.table, where: statement.where });
  };
  const source = { columns: table?.columns ?? [], timeColumn: table?.timeColumn, suggestValues };
  const clause = { statement, source, onChange };
  return (
    <>
      <Row label="Table">
        <Choice
          label="Table name"
          custom
          value={statement.table}
          options={plainOptions(tables.map(({ name }) => name))}
          onChange={pickTable}
        />
        {/* Until the tables are listed, there is no time column to order rows by. */}
        <RadioButtonGroup options={KINDS} value={rows} disabled={tables.length === 0} onChange={pickKind} />
        {table && <Word>{table.error ?? rowsText(table.rows)}</Word>}
      </Row>
      {rows ? (
        <>
          <Columns {...clause} />
          <Filters {...clause} />
          <RowOrder {...clause} />
        </>
      ) : (
        <>
          <Aggregates {...clause} />
          <GroupBy {...clause} />
          <Filters {...clause} />
          <Having {...clause} />
          <Ordering {...clause} />
        </>
      )}
    </>
  );
}
