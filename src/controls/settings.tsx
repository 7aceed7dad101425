// Labelled settings. Each leaves its value out, as undefined, when it has the default.
import { Field, Switch } from '@grafana/ui';
import React, { type ComponentProps, type ReactElement, useId } from 'react';

import { Choice, labelledOptions } from './Choice';
import { NumberInput, TextInput } from './inputs';

const WIDTH = 28;

interface Labelled {
  label: string;
  help?: string;
  disabled?: boolean;
}

interface Bound<V> {
  value: V;
  onCommit(value: V): void;
}

/** Gives the props that tie a setting to one field of an object. */
export function binder<T>(object: T, set: (change: Partial<T>) => void): <K extends keyof T>(key: K) => Bound<T[K]> {
  return (key) => ({ value: object[key], onCommit: (value) => set({ [key]: value } as unknown as Partial<T>) });
}

export function TextSetting({ label, help, ...input }: Labelled & ComponentProps<typeof TextInput>): ReactElement {
  const id = useId();
  return (
    <Field label={label} description={help} disabled={input.disabled}>
      <TextInput width={WIDTH} {...input} id={id} />
    </Field>
  );
}

export function NumberSetting({ label, help, ...input }: Labelled & ComponentProps<typeof NumberInput>): ReactElement {
  const id = useId();
  return (
    <Field label={label} description={help} disabled={input.disabled}>
      <NumberInput width={WIDTH} {...input} id={id} />
    </Field>
  );
}

interface SwitchProps extends Labelled {
  value: boolean | undefined;
  byDefault?: boolean;
  onCommit(value: boolean | undefined): void;
}

export function SwitchSetting({
  label,
  help,
  value,
  byDefault = false,
  disabled,
  onCommit,
}: SwitchProps): ReactElement {
  const id = useId();
  const isOn = value ?? byDefault;
  return (
    <Field label={label} description={help} disabled={disabled}>
      <Switch id={id} value={isOn} onChange={() => onCommit(isOn === byDefault ? !isOn : undefined)} />
    </Field>
  );
}

interface ChoiceProps extends Labelled {
  value: string | undefined;
  /** Labels by value. The default's value is the empty string. */
  labels: Record<string, string>;
  custom?: boolean;
  onCommit(value: string | undefined): void;
}

export function ChoiceSetting({
  label,
  help,
  value = '',
  labels,
  custom,
  disabled,
  onCommit,
}: ChoiceProps): ReactElement {
  const id = useId();
  return (
    <Field label={label} description={help} disabled={disabled}>
      <Choice
        id={id}
        width={WIDTH}
        custom={custom}
        value={value}
        options={labelledOptions(labels)}
        onChange={(next) => onCommit(next || undefined)}
      />
    </Field>
  );
}

export function zoneLabels(byDefault: string): Record<string, string> {
  const zones = ['UTC', ...Intl.supportedValuesOf('timeZone')];
  return { '': byDefault, ...Object.fromEntries(zones.map((zone) => [zone, zone])) };
}
