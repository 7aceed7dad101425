import React, { type ReactElement } from 'react';

import { Choice, labelledOptions, plainOptions } from '../controls/Choice';
import { AmountInput, TextInput } from '../controls/inputs';
import { AddButton, Row, Term, Word } from '../controls/layout';
import { type Column, findNamed, isNumeric } from '../model/catalog';
import type { Aggregate, Func, Threshold } from '../model/query';
import { aggregateText, COUNT_ROWS, orNothing, setAggregate } from '../model/statement';
import { type ClauseProps, columnOptions } from './clause';

const FUNCTIONS: Record<Func, string> = { avg: 'Average', sum: 'Sum', count: 'Count', min: 'Minimum', max: 'Maximum' };
const COMPARISONS = ['>=', '>', '<=', '<', '=', '!='];
const ALL_ROWS = { value: '', label: 'all rows' };

interface InputProps<T extends Aggregate> {
  value: T;
  columns: Column[];
  onChange(value: T): void;
}

export function AggregateInput<T extends Aggregate>({ value, columns, onChange }: InputProps<T>): ReactElement {
  const numeric = columns.filter(isNumeric);
  const pickFunction = (fn: string): void => {
    const known = findNamed(columns, value.column);
    const fits = fn === 'count' || (known ? isNumeric(known) : Boolean(value.column));
    const column = fn === 'count' ? undefined : fits ? value.column : numeric[0]?.name;
    onChange({ ...value, fn, column });
  };
  return (
    <>
      <Choice label="Function" value={value.fn} options={labelledOptions(FUNCTIONS)} onChange={pickFunction} />
      <Choice
        label="Column"
        custom
        value={value.column ?? (value.fn === 'count' ? ALL_ROWS.value : undefined)}
        options={value.fn === 'count' ? [ALL_ROWS, ...columnOptions(columns)] : columnOptions(numeric)}
        onChange={(column) => onChange({ ...value, column: column || undefined })}
      />
    </>
  );
}

export function Aggregates({ statement, columns, onChange }: ClauseProps): ReactElement {
  const { aggregates = [] } = statement;
  const averages = columns.filter(isNumeric).map(({ name }): Aggregate => ({ fn: 'avg', column: name }));
  const shown = aggregates.map(aggregateText);
  const unused = [COUNT_ROWS, ...averages].find((candidate) => !shown.includes(aggregateText(candidate)));
  const set = (index: number, aggregate: Aggregate): void => onChange(setAggregate(statement, index, aggregate));
  const remove = (index: number): void => onChange({ ...statement, aggregates: aggregates.toSpliced(index, 1) });
  return (
    <Row label="Show">
      {aggregates.map((aggregate, index) => (
        <Term
          key={index}
          name={`Aggregate ${index + 1}`}
          onRemove={aggregates.length > 1 ? () => remove(index) : undefined}
        >
          <AggregateInput value={aggregate} columns={columns} onChange={(next) => set(index, next)} />
          <Word>as</Word>
          <TextInput
            label="Alias"
            placeholder="alias"
            width={14}
            value={aggregate.alias}
            onCommit={(alias) => set(index, { ...aggregate, alias })}
          />
        </Term>
      ))}
      <AddButton label="Add aggregate" onClick={() => set(aggregates.length, unused ?? COUNT_ROWS)} />
    </Row>
  );
}

export function Having({ statement, columns, onChange }: ClauseProps): ReactElement {
  const { having = [] } = statement;
  const splice = (index: number, ...items: Threshold[]): void =>
    onChange({ ...statement, having: orNothing(having.toSpliced(index, 1, ...items)) });
  return (
    <Row
      label="Having"
      tooltip="Keeps the groups that pass a threshold, such as a count that keeps tiny groups off a top list."
    >
      {having.map((threshold, index) => (
        <Term key={index} name={`Threshold ${index + 1}`} onRemove={() => splice(index)}>
          <AggregateInput value={threshold} columns={columns} onChange={(next) => splice(index, next)} />
          <Choice
            label="Comparison"
            value={threshold.op}
            options={plainOptions(COMPARISONS)}
            onChange={(op) => splice(index, { ...threshold, op })}
          />
          <AmountInput
            label="Value"
            value={threshold.value}
            variable={threshold.valueVariable}
            onCommit={(value = 0, valueVariable) => splice(index, { ...threshold, value, valueVariable })}
          />
        </Term>
      ))}
      <AddButton label="Add threshold" onClick={() => splice(having.length, { ...COUNT_ROWS, op: '>=', value: 1 })} />
    </Row>
  );
}
