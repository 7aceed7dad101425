import { getTemplateSrv } from '@grafana/runtime';
import React, { type ReactElement } from 'react';

import { Choice, plainOptions } from '../controls/Choice';
import { Row, Word } from '../controls/layout';
import type { Resources } from '../datasource/Resources';
import { variableNames } from '../datasource/variables';
import { rowsText } from '../model/answer';
import { findNamed, type Table } from '../model/catalog';
import { moveToTable } from '../model/defaults';
import type { Statement } from '../model/query';
import { Aggregates, Having } from './Aggregates';
import { Filters } from './Filters';
import { GroupBy } from './GroupBy';
import { Ordering } from './Ordering';

interface Props {
  statement: Statement;
  tables: Table[];
  resources: Resources;
  onChange(statement: Statement): void;
}

const SUGGESTED_VALUES = 100;

export function Builder({ statement, tables, resources, onChange }: Props): ReactElement {
  const table = findNamed(tables, statement.table && getTemplateSrv().replace(statement.table));
  const clause = { statement, columns: table?.columns ?? [], onChange };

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
        {table && <Word>{table.error ?? rowsText(table.rows)}</Word>}
      </Row>
      <Aggregates {...clause} />
      <GroupBy {...clause} timeColumn={table?.timeColumn} />
      <Filters {...clause} suggestValues={suggestValues} />
      <Having {...clause} />
      <Ordering {...clause} />
    </>
  );
}
