import { Checkbox, IconButton } from '@grafana/ui';
import React, { type ReactElement, useState } from 'react';

import { Choice, plainOptions } from '../controls/Choice';
import { AmountInput, NumberInput, PERCENT } from '../controls/inputs';
import { AddButton, Row, Term, Word } from '../controls/layout';
import { FUNCTIONS, withFunction } from '../model/aggregates';
import { isNumeric } from '../model/catalog';
import type { Aggregate, Func, Threshold } from '../model/query';
import { aggregateText, COUNT_ROWS, orNothing, setAggregate } from '../model/statement';
import { tidy } from '../model/text';
import { type ClauseProps, columnOptions, type Source } from './clause';
import { Conditions } from './Filters';
import { AliasInput, ExpressionInput, OperandInput } from './OperandInput';

const COMPARISONS = ['>=', '>', '<=', '<', '=', '!='];
const ALL_ROWS = { value: '', label: 'all rows' };
const FUNCTION_OPTIONS = Object.entries(FUNCTIONS).map(([value, { label }]) => ({ value, label }));

interface InputProps<T extends Aggregate> {
  value: T;
  source: Source;
  onChange(value: T): void;
}

export function AggregateInput<T extends Aggregate>({ value, source, onChange }: InputProps<T>): ReactElement {
  const { columns } = source;
  // A variable can stand for the function.
  const { takes = 'number', adds = false } = FUNCTIONS[value.fn] ?? {};
  const [wantsFilter, setWantsFilter] = useState(false);
  const set = (change: Partial<Aggregate>): void => onChange({ ...value, ...change });
  const offered = columnOptions(takes === 'number' ? columns.filter(isNumeric) : columns);
  const countsRows = takes === 'rows or column';
  return (
    <>
      <Choice
        label="Function"
        value={value.fn}
        options={FUNCTION_OPTIONS}
        onChange={(fn) => onChange(withFunction(value, fn as Func, columns))}
      />
      {value.fn.startsWith('quantile') && (
        <NumberInput
          label="Percentile"
          width={9}
          suffix="%"
          rule={PERCENT}
          value={tidy(100 * (value.quantile ?? 0))}
          onCommit={(percent = 95) => set({ quantile: tidy(percent / 100) })}
        />
      )}
      {takes === 'expression' && (
        <ExpressionInput value={value.expression} onCommit={(expression) => set({ expression })} />
      )}
      {takes !== 'expression' && takes !== 'condition' && (
        <OperandInput
          value={countsRows ? { ...value, column: value.column ?? ALL_ROWS.value } : value}
          options={countsRows ? [ALL_ROWS, ...offered] : offered}
          onChange={set}
        />
      )}
      {(adds || value.perSecond) && (
        <Word>
          <Checkbox
            label="per second"
            value={Boolean(value.perSecond)}
            onChange={() => set({ perSecond: !value.perSecond || undefined })}
          />
        </Word>
      )}
      {value.where || wantsFilter || takes === 'condition' ? (
        <Term name="Rows counted" boxed>
          <Word>where</Word>
          <Conditions
            value={value.where}
            source={source}
            startsWithRow={wantsFilter}
            onChange={(where) => set({ where })}
          />
        </Term>
      ) : (
        takes !== 'expression' && (
          <Word>
            <IconButton name="filter" tooltip="Only over some rows" onClick={() => setWantsFilter(true)} />
          </Word>
        )
      )}
    </>
  );
}

export function Aggregates({ statement, source, onChange }: ClauseProps): ReactElement {
  const { aggregates = [] } = statement;
  const averages = source.columns.filter(isNumeric).map(({ name }): Aggregate => ({ fn: 'avg', column: name }));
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
          <AggregateInput value={aggregate} source={source} onChange={(next) => set(index, next)} />
          <Word>as</Word>
          <AliasInput value={aggregate.alias} onCommit={(alias) => set(index, { ...aggregate, alias })} />
        </Term>
      ))}
      <AddButton label="Add aggregate" onClick={() => set(aggregates.length, unused ?? COUNT_ROWS)} />
    </Row>
  );
}

export function Having({ statement, source, onChange }: ClauseProps): ReactElement {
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
          <AggregateInput value={threshold} source={source} onChange={(next) => splice(index, next)} />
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
