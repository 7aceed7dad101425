import type { ComboboxOption } from '@grafana/ui';
import React, { type ReactElement } from 'react';

import { Choice } from '../controls/Choice';
import { TextInput } from '../controls/inputs';
import { quoteName } from '../model/names';
import type { Operand } from '../model/query';

/** No column has this name. */
export const EXPRESSION = { value: '\0expression', label: 'SQL expression' };

interface Props {
  value: Operand;
  options: ComboboxOption[];
  /** Is given both fields, so that it can be spread over the old operand. */
  onChange(value: Operand): void;
}

/** A column, or an expression that starts out as that column. */
export function OperandInput({ value: { column, expression }, options, onChange }: Props): ReactElement {
  const start = [column, ...options.map((option) => option.value)].find((name) => name && name !== '*');
  const pick = (name: string): void =>
    onChange(
      name === EXPRESSION.value
        ? { column: undefined, expression: start ? quoteName(start) : '1' }
        : { column: name || undefined, expression: undefined },
    );
  return (
    <>
      <Choice
        label="Column"
        custom
        value={expression === undefined ? column : EXPRESSION.value}
        options={[...options, EXPRESSION]}
        onChange={pick}
      />
      {expression !== undefined && (
        <ExpressionInput value={expression} onCommit={(next) => onChange({ column: undefined, expression: next })} />
      )}
    </>
  );
}

interface ExpressionProps {
  value: string | undefined;
  placeholder?: string;
  onCommit(expression: string): void;
}

export function ExpressionInput({ value, placeholder, onCommit }: ExpressionProps): ReactElement {
  const commit = (text: string | undefined): void => {
    if (!text?.trim()) {
      throw new Error('Write an expression, or remove this term.');
    }
    onCommit(text.trim());
  };
  const width = Math.min(64, Math.max(28, (value?.length ?? 0) + 4));
  return <TextInput label="Expression" placeholder={placeholder} width={width} value={value} onCommit={commit} />;
}

export function AliasInput({ value, onCommit }: { value?: string; onCommit(alias?: string): void }): ReactElement {
  return <TextInput label="Alias" placeholder="alias" width={14} value={value} onCommit={onCommit} />;
}
