import { type ComboboxOption, MultiCombobox, Text } from '@grafana/ui';
import React, { type ReactElement, useId, useState } from 'react';

import { Choice } from '../controls/Choice';
import { TextInput } from '../controls/inputs';
import { AddButton, Row, Term, Word } from '../controls/layout';
import { type Column, findNamed } from '../model/catalog';
import { conditionText, editedRow, type FilterRow, isEditable, newRow, OPERATORS } from '../model/conditions';
import { operatorsFor, rowsOf, valueOf, whereOf, withOperator } from '../model/conditions';
import type { Condition, Value } from '../model/query';
import { type ClauseProps, columnOptions } from './clause';

type SuggestValues = (column: string, search: string) => Promise<string[]>;

export function Filters({
  statement,
  columns,
  suggestValues,
  onChange,
}: ClauseProps & { suggestValues: SuggestValues }): ReactElement {
  // Rows that lack a value live only here, for as long as the others match the query.
  const [edited, setEdited] = useState<FilterRow[]>([]);
  const matchesQuery = (rows: FilterRow[]): boolean =>
    JSON.stringify(whereOf(rows)) === JSON.stringify(statement.where);
  const rows = matchesQuery(edited) ? edited : rowsOf(statement.where);
  const splice = (index: number, ...items: FilterRow[]): void => {
    const next = rows.toSpliced(index, 1, ...items);
    setEdited(next);
    if (!matchesQuery(next)) {
      onChange({ ...statement, where: whereOf(next) });
    }
  };
  const first = columns.find(({ type }) => type === 'text') ?? columns[0];
  return (
    <Row
      label="Where"
      tooltip="A row must pass every filter. A value can be a dashboard variable. OR and NOT are written in SQL mode, and kept here."
    >
      {rows.map((row, index) => (
        <Term key={index} name={`Filter ${index + 1}`} onRemove={() => splice(index)}>
          {index > 0 && <Word>and</Word>}
          {isEditable(row) ? (
            <Filter
              condition={row.condition}
              columns={columns}
              suggestValues={suggestValues}
              onChange={(next) => splice(index, editedRow(next))}
            />
          ) : (
            <Word>
              <Text variant="code" color="primary" title="Edit this condition in SQL mode">
                {conditionText(row.condition)}
              </Text>
            </Word>
          )}
        </Term>
      ))}
      <AddButton label="Add filter" onClick={first && (() => splice(rows.length, newRow(first)))} />
    </Row>
  );
}

interface FilterProps {
  condition: Condition;
  columns: Column[];
  suggestValues: SuggestValues;
  onChange(condition: Condition): void;
}

function Filter(props: FilterProps): ReactElement {
  const { condition, columns, onChange } = props;
  const operators = new Set([...operatorsFor(findNamed(columns, condition.column)), condition.op]);
  const pickColumn = (name: string): void => {
    const column = findNamed(columns, name);
    onChange(column ? newRow(column).condition : { ...condition, column: name });
  };
  return (
    <>
      <Choice label="Column" custom value={condition.column} options={columnOptions(columns)} onChange={pickColumn} />
      <Choice
        label="Operator"
        value={condition.op}
        options={[...operators].map((op) => ({ value: op, label: OPERATORS[op]?.label }))}
        onChange={(op) => onChange(withOperator(condition, op))}
      />
      {/* The key drops the suggestions that were loaded for another column. */}
      <Operands key={condition.column} {...props} />
    </>
  );
}

function Operands({ condition, columns, suggestValues, onChange }: FilterProps): ReactElement | null {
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
