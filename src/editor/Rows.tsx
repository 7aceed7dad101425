// The clauses of a query for rows.
import { Checkbox } from '@grafana/ui';
import React, { type ReactElement } from 'react';

import { AmountInput, COUNT, NumberInput } from '../controls/inputs';
import { AddButton, Row, Term, Word } from '../controls/layout';
import type { Order, Output } from '../model/query';
import { orNothing } from '../model/statement';
import { type ClauseProps, columnOptions } from './clause';
import { AliasInput, OperandInput } from './OperandInput';
import { Direction } from './Ordering';

const ALL_COLUMNS = { value: '*', label: 'all columns' };

export function Columns({ statement, source: { columns }, onChange }: ClauseProps): ReactElement {
  const { select = [], distinct } = statement;
  const splice = (index: number, ...items: Output[]): void =>
    onChange({ ...statement, select: select.toSpliced(index, 1, ...items) });
  const unused = columns.find(({ name }) => !select.some(({ column }) => column === name));
  return (
    <Row label="Columns">
      {select.map((output, index) => (
        <Term key={index} name={`Column ${index + 1}`} onRemove={select.length > 1 ? () => splice(index) : undefined}>
          <OperandInput
            value={output}
            options={[ALL_COLUMNS, ...columnOptions(columns)]}
            onChange={(operand) => splice(index, { ...operand, alias: operand.expression && output.alias })}
          />
          {output.column !== ALL_COLUMNS.value && (
            <AliasInput value={output.alias} onCommit={(alias) => splice(index, { ...output, alias })} />
          )}
        </Term>
      ))}
      <AddButton label="Add column" onClick={unused && (() => splice(select.length, { column: unused.name }))} />
      <Word>
        <Checkbox
          label="distinct rows"
          value={Boolean(distinct)}
          onChange={() => onChange({ ...statement, distinct: !distinct || undefined })}
        />
      </Word>
    </Row>
  );
}

export function RowOrder({ statement, source: { columns }, onChange }: ClauseProps): ReactElement {
  const { orderBy = [], limit, limitVariable, offset } = statement;
  const splice = (index: number, ...items: Order[]): void =>
    onChange({ ...statement, orderBy: orNothing(orderBy.toSpliced(index, 1, ...items)) });
  const unused = columns.find(({ name }) => !orderBy.some(({ column }) => column === name));
  return (
    <>
      <Row label="Order by">
        {orderBy.map((order, index) => (
          <Term key={index} name={`Order ${index + 1}`} onRemove={() => splice(index)}>
            <OperandInput
              value={order}
              options={columnOptions(columns)}
              onChange={(operand) => splice(index, { ...operand, desc: order.desc })}
            />
            <Direction desc={order.desc} onChange={(desc) => splice(index, { ...order, desc })} />
          </Term>
        ))}
        <AddButton label="Add order" onClick={unused && (() => splice(orderBy.length, { column: unused.name }))} />
      </Row>
      <Row label="Limit">
        <AmountInput
          label="Most rows"
          placeholder="limit"
          rule={COUNT}
          value={limit}
          variable={limitVariable}
          onCommit={(next, variable) => onChange({ ...statement, limit: next, limitVariable: variable })}
        />
        <Word>after skipping</Word>
        <NumberInput
          label="Rows to skip"
          placeholder="0"
          width={12}
          rule={COUNT}
          value={offset}
          onCommit={(next) => onChange({ ...statement, offset: next })}
        />
      </Row>
    </>
  );
}
