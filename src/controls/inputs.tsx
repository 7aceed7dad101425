// Inputs that report a value once it is complete and valid: on Enter, or on leaving them.
import { FieldValidationMessage, Input, Stack, TextArea } from '@grafana/ui';
import React, { type ReactElement, useState } from 'react';

import { errorText, parseNumber } from '../model/text';

interface Common {
  id?: string;
  label?: string;
  placeholder?: string;
  width?: number;
  suffix?: string;
  disabled?: boolean;
}

interface TextProps extends Common {
  value: string | undefined;
  /** Is given undefined for an empty input. What it throws is shown under the input. */
  onCommit(text: string | undefined): void;
  rows?: number;
}

export function TextInput({
  value = '',
  onCommit,
  label,
  rows,
  width,
  suffix,
  id,
  placeholder,
  disabled,
}: TextProps): ReactElement {
  const [draft, setDraft] = useState<{ text: string; error?: string }>();
  const commit = (): void => {
    try {
      if (draft && draft.text !== value) {
        onCommit(draft.text || undefined);
      }
      setDraft(undefined);
    } catch (error) {
      setDraft({ text: draft?.text ?? value, error: errorText(error) });
    }
  };
  const shared = {
    id,
    placeholder,
    disabled,
    'aria-label': label,
    value: draft?.text ?? value,
    invalid: Boolean(draft?.error),
    spellCheck: false,
    onBlur: commit,
    onChange: (event: React.FormEvent<HTMLInputElement | HTMLTextAreaElement>) =>
      setDraft({ text: event.currentTarget.value }),
  };
  return (
    <Stack direction="column" gap={0} width={width}>
      {rows ? (
        <TextArea {...shared} rows={rows} />
      ) : (
        <Input {...shared} suffix={suffix} onKeyDown={(event) => event.key === 'Enter' && commit()} />
      )}
      {draft?.error && <FieldValidationMessage>{draft.error}</FieldValidationMessage>}
    </Stack>
  );
}

export interface NumberRule {
  allows(value: number): boolean;
  advice: string;
}

export const POSITIVE: NumberRule = { allows: (value) => value > 0, advice: 'Enter a number above 0.' };
export const NOT_NEGATIVE: NumberRule = { allows: (value) => value >= 0, advice: 'Enter 0 or more.' };
export const PERCENT: NumberRule = { allows: (value) => value >= 0 && value <= 100, advice: 'Enter 0 to 100.' };
export const COUNT: NumberRule = {
  allows: (value) => Number.isSafeInteger(value) && value > 0,
  advice: 'Enter a whole number above 0.',
};

interface NumberProps extends Common {
  value: number | undefined;
  onCommit(value: number | undefined): void;
  rule?: NumberRule;
}

function checkedNumber(text: string | undefined, rule: NumberRule | undefined): number | undefined {
  const number = text?.trim() ? parseNumber(text) : undefined;
  if (number !== undefined && rule && !rule.allows(number)) {
    throw new Error(rule.advice);
  }
  return number;
}

export function NumberInput({ value, onCommit, rule, ...common }: NumberProps): ReactElement {
  return <TextInput {...common} value={value?.toString()} onCommit={(text) => onCommit(checkedNumber(text, rule))} />;
}

interface AmountProps extends Omit<NumberProps, 'onCommit'> {
  variable: string | undefined;
  /** Is given one of the two, or neither for an empty input. */
  onCommit(value: number | undefined, variable?: string): void;
}

/** A number, or a variable such as $n in its place. */
export function AmountInput({ value, variable, onCommit, rule, width = 12, ...common }: AmountProps): ReactElement {
  const commit = (text: string | undefined): void =>
    text?.startsWith('$') ? onCommit(undefined, text.trim()) : onCommit(checkedNumber(text, rule));
  return <TextInput {...common} width={width} value={variable ?? value?.toString()} onCommit={commit} />;
}
