import type { DataSourcePluginOptionsEditorProps } from '@grafana/data';
import { Field, SecretInput, SecretTextArea } from '@grafana/ui';
import React, { type ReactElement, useId } from 'react';

import { COUNT } from '../controls/inputs';
import { binder, NumberSetting, SwitchSetting, TextSetting } from '../controls/settings';
import type { ClickHouse, Secrets, Settings } from '../model/settings';

interface SecretProps {
  id: string;
  value: string;
  isConfigured: boolean;
  onChange(event: React.FormEvent<HTMLInputElement | HTMLTextAreaElement>): void;
  onReset(): void;
}

export function ClickHouseSettings({
  options,
  onOptionsChange,
}: DataSourcePluginOptionsEditorProps<Settings, Secrets>): ReactElement {
  const id = useId();
  const { jsonData, secureJsonData, secureJsonFields } = options;
  const { clickhouse = {} } = jsonData;
  const set = (change: ClickHouse): void =>
    onOptionsChange({ ...options, jsonData: { ...jsonData, clickhouse: { ...clickhouse, ...change } } });
  const bind = binder(clickhouse, set);
  const setUrl = (url: string | undefined): void => {
    // Everyone who can query the data source can read jsonData.
    if (/@|[?&]password=/i.test(url ?? '')) {
      throw new Error('Leave the login out of the URL, and enter it below, where the password is kept secret.');
    }
    set({ url: url?.trim() });
  };
  const secret = (name: keyof Secrets): SecretProps => {
    const setSecret = (value: string): void =>
      onOptionsChange({
        ...options,
        secureJsonData: { ...secureJsonData, [name]: value },
        secureJsonFields: { ...secureJsonFields, [name]: false },
      });
    return {
      id: `${id}-${name}`,
      value: secureJsonData?.[name] ?? '',
      isConfigured: Boolean(secureJsonFields?.[name]),
      onChange: (event) => setSecret(event.currentTarget.value),
      onReset: () => setSecret(''),
    };
  };
  return (
    <>
      <TextSetting
        label="URL"
        help="The HTTP interface, usually on port 8123, or 8443 with TLS."
        width={40}
        placeholder="http://localhost:8123"
        value={clickhouse.url}
        onCommit={setUrl}
      />
      <TextSetting label="Database" width={40} placeholder="default" {...bind('database')} />
      <TextSetting label="User" help="One that may only read." width={40} placeholder="default" {...bind('user')} />
      <Field label="Password">
        <SecretInput {...secret('password')} width={40} autoComplete="new-password" />
      </Field>
      <NumberSetting
        label="Timeout"
        help="For each request to the server."
        width={40}
        suffix="s"
        placeholder="60"
        rule={COUNT}
        {...bind('timeoutSeconds')}
      />
      <Field label="CA certificate" description="In PEM, for a server whose certificate a private authority signed.">
        <SecretTextArea {...secret('tlsCACert')} cols={45} rows={4} placeholder="-----BEGIN CERTIFICATE-----" />
      </Field>
      <SwitchSetting
        label="Skip TLS verification"
        help="Accepts any certificate, also an impostor's."
        {...bind('tlsSkipVerify')}
      />
    </>
  );
}
