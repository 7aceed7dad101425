import { Combobox, type ComboboxOption } from '@grafana/ui';
import React, { type ReactElement } from 'react';

interface Props {
  id?: string;
  label?: string;
  value: string | undefined;
  options: ComboboxOption[] | ((search: string) => Promise<ComboboxOption[]>);
  onChange(value: string): void;
  placeholder?: string;
  /** Accepts text that is not among the options. */
  custom?: boolean;
  width?: number;
}

/** A drop-down that is as wide as its value unless it is given a width. */
export function Choice({ label, value, onChange, custom, width, ...rest }: Props): ReactElement {
  const size = width ? { width } : { width: 'auto' as const, minWidth: 10, maxWidth: 40 };
  return (
    <Combobox
      {...rest}
      {...size}
      aria-label={label}
      value={value ?? null}
      createCustomValue={custom}
      onChange={(option: ComboboxOption) => onChange(option.value)}
    />
  );
}

export function plainOptions(values: string[]): ComboboxOption[] {
  return values.map((value) => ({ value, label: value }));
}

export function labelledOptions(labels: Record<string, string>): ComboboxOption[] {
  return Object.entries(labels).map(([value, label]) => ({ value, label }));
}
