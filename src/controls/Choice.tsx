import { Combobox, type ComboboxOption } from '@grafana/ui';
import React, { type ReactElement, useEffect, useId, useRef } from 'react';

interface Props {
  id?: string;
  label?: string;
  value: string | undefined;
  options: ComboboxOption[] | ((search: string) => Promise<ComboboxOption[]>);
  onChange(value: string): void;
  placeholder?: string;
  /** Accepts text that is not among the options. */
  custom?: boolean;
  disabled?: boolean;
  width?: number;
}

/** A drop-down that is as wide as its value unless it is given a width. */
export function Choice({ label, value, onChange, custom, width, ...rest }: Props): ReactElement {
  // Grafana 12.0 reports a choice again on each render that follows a quick click, which would loop.
  const latest = useRef(value);
  useEffect(() => {
    latest.current = value;
  }, [value]);
  const report = (option: ComboboxOption): void => {
    if (option.value !== latest.current) {
      latest.current = option.value;
      onChange(option.value);
    }
  };

  // It also ignores aria-label.
  const labelId = useId();
  const size = width ? { width } : { width: 'auto' as const, minWidth: 10, maxWidth: 40 };
  return (
    <>
      {label && (
        <span id={labelId} hidden>
          {label}
        </span>
      )}
      <Combobox
        {...rest}
        {...size}
        aria-labelledby={label && labelId}
        value={value ?? null}
        createCustomValue={custom}
        onChange={report}
      />
    </>
  );
}

export function plainOptions(values: string[]): ComboboxOption[] {
  return values.map((value) => ({ value, label: value }));
}

export function labelledOptions(labels: Record<string, string>): ComboboxOption[] {
  return Object.entries(labels).map(([value, label]) => ({ value, label }));
}
