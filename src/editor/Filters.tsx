import { Button, type ComboboxOption, MultiCombobox, Text } from '@grafana/ui';
import React, { type ReactElement, useId, useState } from 'react';

import { Choice } from '../controls/Choice';
import { TextInput } from '../controls/inputs';
import { AddButton, Row, Term, Word } from '../controls/layout';
import { findNamed } from '../model/catalog';
import { conditionSql, editedRow, type FilterRow, isEditable, isGroup, type Joiner, newRow } from '../model/conditions';
import { OPERATORS, operatorsFor, rowsOf, valueOf, whereOf, withOperator } from '../model/conditions';
import type { Condition, Value } from '../model/query';
import { type ClauseProps, columnOptions, type Source } from './clause';
import { EXPRESSION, ExpressionInput } from './OperandInput';

export function Filters({ statement, source, onChange }: ClauseProps): ReactElement {
  return (
    <Row
      label="Where"
      tooltip="A row must pass every filter, and at least one in each OR group. A value can be a dashboard variable."
    >
      <Conditions
        value={statement.where}
        source={source}
        offersGroups
        onChange={(where) => onChange({ ...statement, where })}
      />
    </Row>
  );
}

interface ConditionsProps {
  value: Condition | undefined;
  joiner?: Joiner;
  source: Source;
  offersGroups?: boolean;
  /** Shows a filter to fill in, where there would be none. */
  startsWithRow?: boolean;
  onChange(value: Condition | undefined): void;
}

export function Conditions({
  value,
  joiner = 'and',
  source,
  offersGroups,
  startsWithRow,
  onChange,
}: ConditionsProps): ReactElement {
  const first = source.columns.find(({ type }) => type === 'text') ?? source.columns[0];
  // Rows that lack a value live only here, for as long as the others match the query.
  const [edited, setEdited] = useState<FilterRow[]>(startsWithRow && first ? [newRow(first)] : []);
  const matchesQuery = (rows: FilterRow[]): boolean => JSON.stringify(whereOf(rows, joiner)) === JSON.stringify(value);
  const rows = matchesQuery(edited) ? edited : rowsOf(value, joiner);
  const splice = (index: number, ...items: FilterRow[]): void => {
    const next = rows.toSpliced(index, 1, ...items);
    setEdited(next);
    if (!matchesQuery(next)) {
      onChange(whereOf(next, joiner));
    }
  };
  const noun = offersGroups ? 'Filter' : 'Condition';
  return (
    <>
      {rows.map((row, index) => (
        <Term key={index} name={`${noun} ${index + 1}`} onRemove={() => splice(index)}>
          {index > 0 && <Word>{joiner}</Word>}
          {isEditable(row) ? (
            <Filter condition={row.condition} source={source} onChange={(next) => splice(index, editedRow(next))} />
          ) : (
            <Word>
              <Text variant="code" color="primary" title="Edit this condition in SQL mode">
                {conditionSql(row.condition)}
              </Text>
            </Word>
          )}
        </Term>
      ))}
      <AddButton label={`Add ${noun.toLowerCase()}`} onClick={first && (() => splice(rows.length, newRow(first)))} />
      {offersGroups && (
        <Button
          type="button"
          variant="secondary"
          icon="plus"
          disabled={!first}
          onClick={() => splice(rows.length, editedRow({ op: 'or' }))}
        >
          OR group
        </Button>
      )}
    </>
  );
}

interface FilterProps {
  condition: Condition;
  source: Source;
  onChange(condition: Condition): void;
}

function Group({ condition, source, onChange }: FilterProps): ReactElement {
  const { op, args = [] } = condition;
  const isNot = op === 'not';
  const report = (next: Condition | undefined): void =>
    onChange(next?.op === op && !isNot ? next : { op, args: next && [next] });
  return (
    <Term name={`${op.toUpperCase()} group`} boxed>
      {isNot && <Word>not</Word>}
      <Conditions
        value={isNot || args.length === 0 || (op === 'and' && args.length === 1) ? args[0] : condition}
        joiner={op === 'or' ? 'or' : 'and'}
        source={source}
        startsWithRow={args.length === 0}
        onChange={report}
      />
    </Term>
  );
}

function Filter(props: FilterProps): ReactElement {
  const { condition, source, onChange } = props;
  if (isGroup(condition)) {
    return <Group {...props} />;
  }
  const isExpression = condition.op === 'expression';
  const operators = new Set([...operatorsFor(findNamed(source.columns, condition.column)), condition.op]);
  const pickColumn = (name: string): void => {
    const column = findNamed(source.columns, name);
    const unknown = isExpression ? { op: '=', column: name } : { ...condition, column: name };
    onChange(name === EXPRESSION.value ? { op: 'expression' } : column ? newRow(column).condition : unknown);
  };
  return (
    <>
      <Choice
        label="Column"
        custom
        value={isExpression ? EXPRESSION.value : condition.column}
        options={[...columnOptions(source.columns), EXPRESSION]}
        onChange={pickColumn}
      />
      {isExpression ? (
        <ExpressionInput
          placeholder="such as a > 2 * b"
          value={condition.expression}
          onCommit={(expression) => onChange({ op: 'expression', expression })}
        />
      ) : (
        <Choice
          label="Operator"
          value={condition.op}
          options={[...operators].map((op) => ({ value: op, label: OPERATORS[op]?.label }))}
          onChange={(op) => onChange(withOperator(condition, op))}
        />
      )}
      {/* The key drops the suggestions that were loaded for another column. */}
      <Operands key={condition.column} {...props} />
    </>
  );
}

function Operands({ condition, source: { columns, suggestValues }, onChange }: FilterProps): ReactElement | null {
  const labelId = useId();
  const { op, values = [] } = condition;
  const column = findNamed(columns, condition.column);
  const suggestions = async (search: string): Promise<ComboboxOption[]> =>
    (await suggestValues(condition.column ?? '', search)).map(valueOption);
  const typed = (index: number, label: string): ReactElement => {
    const commit = (text: string | undefined): void => {
      const next: Value[] = OPERATORS[op]?.takes === 2 ? [values[0] ?? null, values[1] ?? null] : [null];
      onChange({ ...condition, values: next.with(index, text === undefined ? null : valueOf(text, column)) });
    };
    const placeholder = column?.type === 'time' ? '2025-01-31 12:00' : 'value';
    return (
      <TextInput
        label={label}
        placeholder={placeholder}
        width={column?.type === 'time' ? 24 : 16}
        value={values[index]?.toString()}
        onCommit={commit}
      />
    );
  };

  switch (OPERATORS[op]?.takes) {
    case 'list':
      return (
        <>
          <span id={labelId} hidden>
            Values
          </span>
          <MultiCombobox
            aria-labelledby={labelId}
            placeholder="values"
            width="auto"
            minWidth={listWidth(values)}
            maxWidth={listWidth(values)}
            createCustomValue
            options={suggestions}
            value={values.map((value) => valueOption(String(value)))}
            onChange={(chosen) =>
              onChange({ ...condition, values: chosen.map(({ value }) => valueOf(String(value), column)) })
            }
          />
        </>
      );
    case 2:
      return (
        <>
          {typed(0, 'From')}
          <Word>and</Word>
          {typed(1, 'To')}
        </>
      );
    case 1:
      if (op !== '=' && op !== '!=') {
        return typed(0, 'Value');
      }
      return (
        <Choice
          label="Value"
          placeholder="value"
          custom
          value={values[0]?.toString()}
          options={suggestions}
          onChange={(text) => onChange({ ...condition, values: [valueOf(text, column)] })}
        />
      );
    default:
      return null;
  }
}

/** Room for the values, in grid units. Left to itself, the list folds all but the first away. */
function listWidth(values: Value[]): number {
  return Math.min(72, 16 + 7 * values.length + values.join('').length);
}

function valueOption(value: string): ComboboxOption {
  return { value, label: value || '(empty text)' };
}
